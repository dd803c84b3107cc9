// A shared typed array is a real one, over bytes in the heap that never move.

import { attach, type Ref } from "./ref.js";

interface TypedArray extends ArrayBufferView {
  subarray(begin?: number, end?: number): TypedArray;
}

interface TypedArrayClass {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
  BYTES_PER_ELEMENT: number;
}

/** Indexed by variety. */
const NAMES = ["Int8", "Uint8", "Uint8Clamped", "Int16", "Uint16", "Int32", "Uint32", "Float32", "Float64", "BigInt64", "BigUint64", "Float16"].map((name) => `${name}Array`);

const BASE = Object.getPrototypeOf(Int8Array.prototype) as TypedArray;

/** -1 unless it is a typed array. */
export function varietyOf(object: object): number {
  return NAMES.indexOf(Reflect.get(BASE, Symbol.toStringTag, object) as string);
}

/** Keeps a view's bytes alive for as long as a part of it is. */
const wholes = new WeakMap<TypedArray, TypedArray>();

function subarray(this: TypedArray, begin?: number, end?: number): TypedArray {
  const part = withSubarray(BASE.subarray.call(this, begin, end));
  wholes.set(part, wholes.get(this) ?? this);
  return part;
}

function withSubarray(view: TypedArray): TypedArray {
  return Object.defineProperty(view, "subarray", { value: subarray, writable: true, configurable: true });
}

export function dressTypedArray(ref: Ref, variety: number, address: number, bytes: number): void {
  const View = Reflect.get(globalThis, NAMES[variety]) as TypedArrayClass;
  const { buffer } = ref.runtime.mutator.collector.shared.memory;
  attach(withSubarray(new View(buffer, address, bytes / View.BYTES_PER_ELEMENT)), ref);
}
