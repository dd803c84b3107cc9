// A shared typed array or DataView is a real one, over bytes in the heap that never move.

import { platform } from "../../platform/platform.js";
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

/** By the heap's own buffer, which is frozen: another object for the same memory. */
const unprintables = new WeakMap<ArrayBufferLike, ArrayBufferLike>();

/**
 * A failing node:assert prints all of a DataView's buffer, which is the whole heap, and ignores custom printers. But it
 * prints no contents if the constructor's name is "Object".
 */
function unprintable(buffer: ArrayBufferLike): ArrayBufferLike {
  if (!unprintables.has(buffer)) {
    const constructor = Object.defineProperties(SharedArrayBuffer.bind(null), {
      name: { value: "Object" },
      prototype: { value: SharedArrayBuffer.prototype },
    });
    const twin = platform.aliasOf!(buffer);
    unprintables.set(buffer, Object.defineProperty(twin, "constructor", { value: constructor }));
  }
  return unprintables.get(buffer)!;
}

export function dressTypedArray(ref: Ref, variety: number, address: number, bytes: number): void {
  const View = Reflect.get(globalThis, TYPED_ARRAY_NAMES[variety]) as TypedArrayClass;
  const { buffer } = ref.runtime.mutator.collector.shared.memory;
  const view = new View(
    View.BYTES_PER_ELEMENT || !platform.aliasOf ? buffer : unprintable(buffer),
    address,
    bytes / (View.BYTES_PER_ELEMENT ?? 1),
  );
  attach(View.BYTES_PER_ELEMENT ? withSubarray(view) : view, ref);
}
