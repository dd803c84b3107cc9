// A shared typed array or DataView is a real one, over bytes in the heap that never move.

import { TYPED_ARRAY_NAMES, TYPED_ARRAY_PROTOTYPE, type TypedArray } from "../copying/varieties.js";
import { attach, type Ref } from "../refs/ref.js";

interface TypedArrayClass {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
  /** Absent for a DataView. */
  BYTES_PER_ELEMENT?: number;
}

/** Keeps a view's bytes alive for as long as a part of it is. */
const wholes = new WeakMap<TypedArray, TypedArray>();

function subarray(this: TypedArray, begin?: number, end?: number): TypedArray {
  const part = withSubarray(TYPED_ARRAY_PROTOTYPE.subarray.call(this, begin, end));
  wholes.set(part, wholes.get(this) ?? this);
  return part;
}

function withSubarray(view: TypedArray): TypedArray {
  return Object.defineProperty(view, "subarray", { value: subarray, writable: true, configurable: true });
}

export function dressTypedArray(ref: Ref, variety: number, address: number, bytes: number): void {
  const View = Reflect.get(globalThis, TYPED_ARRAY_NAMES[variety]) as TypedArrayClass;
  const { buffer } = ref.runtime.mutator.collector.shared.memory;
  const view = new View(buffer, address, bytes / (View.BYTES_PER_ELEMENT ?? 1));
  attach(View.BYTES_PER_ELEMENT ? withSubarray(view) : view, ref);
}
