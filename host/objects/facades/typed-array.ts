// A shared typed array or DataView is a real one, over bytes in the heap that never move. Its real `buffer` is the
// whole heap, which other code takes for the view's own, so each view has a `buffer` that does less harm.

import { platform } from "../../platform/platform.js";
import { TYPED_ARRAY_NAMES, TYPED_ARRAY_PROTOTYPE, bytesUnder, type TypedArray } from "../copying/varieties.js";
import { REF, attach, type Ref } from "../refs/ref.js";
import { withMembers, type Members } from "./own-members.js";

interface TypedArrayClass {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
  /** Absent for a DataView. */
  BYTES_PER_ELEMENT?: number;
}

/** Keeps a view's bytes alive for as long as a part of it is. */
const wholes = new WeakMap<TypedArray, TypedArray>();
const buffers = new WeakMap<ArrayBufferView, ArrayBufferLike>();

function subarray(this: TypedArray, begin?: number, end?: number): TypedArray {
  const part = withMembers(TYPED_ARRAY_PROTOTYPE.subarray.call(this, begin, end), TYPED_ARRAY_MEMBERS);
  wholes.set(part, wholes.get(this) ?? this);
  return part;
}

/**
 * A failing node:assert prints all of a buffer, and ignores custom printers. But it prints no contents if the
 * constructor's name is "Object".
 */
function unprintable(buffer: ArrayBufferLike): PropertyDescriptor {
  const value = Object.defineProperties(buffer.constructor.bind(null), {
    name: { value: "Object" },
    prototype: { value: Object.getPrototypeOf(buffer) },
  });
  return { value };
}

/** Another object for the heap. Its `view` keeps the bytes alive, and tells two of them apart in a comparison. */
function aliasOfHeap(this: TypedArray): ArrayBufferLike {
  const whole = wholes.get(this) ?? this;
  if (!buffers.has(whole)) {
    const alias = platform.aliasOf!(bytesUnder(whole).buffer);
    const view = { value: whole, enumerable: true };
    buffers.set(whole, Object.defineProperties(alias, { constructor: unprintable(alias), view }));
  }
  return buffers.get(whole)!;
}

/** Libraries compare two DataViews by their offsets and their whole buffers. */
function copyOfBytes(this: DataView & { [REF]: Ref }): ArrayBuffer {
  const { viewCopies } = this[REF].runtime;
  const copy = (buffers.get(this) as ArrayBuffer | undefined) ?? new ArrayBuffer(this.byteLength);
  buffers.delete(this);
  viewCopies.checkNow(copy);
  // The last one may have been transferred.
  if (copy.byteLength !== this.byteLength) return copyOfBytes.call(this);
  new Uint8Array(copy).set(bytesUnder(this));
  viewCopies.add(copy);
  buffers.set(this, copy);
  return copy;
}

const TYPED_ARRAY_MEMBERS: Members = [["subarray", { value: subarray, writable: true, configurable: true }]];
if (platform.aliasOf) TYPED_ARRAY_MEMBERS.push(["buffer", { get: aliasOfHeap, configurable: true }]);

const DATA_VIEW_MEMBERS: Members = [
  ["buffer", { get: copyOfBytes, configurable: true }],
  ["byteOffset", { value: 0, configurable: true }],
];

export function dressTypedArray(ref: Ref, variety: number, address: number, bytes: number): void {
  const View = Reflect.get(globalThis, TYPED_ARRAY_NAMES[variety]) as TypedArrayClass;
  const { buffer } = ref.runtime.mutator.collector.shared.memory;
  const view = new View(buffer, address, bytes / (View.BYTES_PER_ELEMENT ?? 1));
  attach(withMembers(view, View.BYTES_PER_ELEMENT ? TYPED_ARRAY_MEMBERS : DATA_VIEW_MEMBERS), ref);
}
