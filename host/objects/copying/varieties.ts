// The kinds of view, by the numbers that the object runtime knows them by.

export interface TypedArray extends ArrayBufferView {
  subarray(begin?: number, end?: number): TypedArray;
}

/** Indexed by variety. Saved files have these numbers. */
export const TYPED_ARRAY_NAMES = [
  "Int8",
  "Uint8",
  "Uint8Clamped",
  "Int16",
  "Uint16",
  "Int32",
  "Uint32",
  "Float32",
  "Float64",
  "BigInt64",
  "BigUint64",
  "Float16",
]
  .map((name) => `${name}Array`)
  .concat("DataView");

export const TYPED_ARRAY_PROTOTYPE = Object.getPrototypeOf(Int8Array.prototype) as TypedArray;

export function varietyOf(view: ArrayBufferView): number {
  return TYPED_ARRAY_NAMES.indexOf(Reflect.get(TYPED_ARRAY_PROTOTYPE, Symbol.toStringTag, view) ?? "DataView");
}

/** Where a view's bytes really are, whatever its own properties say. */
export function bytesUnder(view: ArrayBufferView): Uint8Array {
  const prototype = view instanceof DataView ? DataView.prototype : TYPED_ARRAY_PROTOTYPE;
  const [buffer, byteOffset] = [Reflect.get(prototype, "buffer", view), Reflect.get(prototype, "byteOffset", view)];
  return new Uint8Array(buffer, byteOffset, view.byteLength);
}
