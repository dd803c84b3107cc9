// The functions that asc and its standard library expect of a runtime, written on the markers.

import { BLOCK_MAXSIZE, OBJECT_MAXSIZE } from "../rt/common";
import { E_ALLOCATION_TOO_LARGE, E_ALREADY_PINNED, E_NOT_PINNED } from "../util/error";
import { copyReferences } from "./raw-slots";
import { Shape, payloadBytes, shapeOf, typeIdOf } from "./shape";

function rejectSize(): void {
  throw new Error(E_ALLOCATION_TOO_LARGE);
}

/** Small enough that the optimiser always inlines it, which leaves a constant type id at the marker. */
@global @unsafe
export function __new(size: usize, id: i32): usize {
  if (size >= OBJECT_MAXSIZE) rejectSize();
  return __ebb_alloc(size, id);
}

/** Never resizes in place: the collector finds the end of an object from its size, at any time. */
@global @unsafe
export function __renew(address: usize, size: usize): usize {
  const old = __ebb_reference(address);
  const oldSize = payloadBytes(old);
  if (size == oldSize) return old;
  const id = typeIdOf(old);
  const shape = shapeOf(id);
  if (shape >= Shape.ReferenceFields) throw new TypeError("Cannot resize an object that has reference fields");
  const resized = id == idof<String>() ? __new(size, idof<String>()) : __new(size, id);
  const kept = min(size, oldSize);
  if (shape == Shape.AllReferences) copyReferences(resized, old, kept >> alignof<usize>());
  else memory.copy(resized, old, kept);
  return resized;
}

@global @unsafe
export function __link(parent: usize, child: usize, _expectMultiple: bool): void {
  if (child) __ebb_link(parent, child);
}

@global @unsafe
export function __pin(object: usize): usize {
  if (object && !__ebb_pin(object)) throw new Error(E_ALREADY_PINNED);
  return object;
}

@global @unsafe
export function __unpin(object: usize): void {
  if (object && !__ebb_unpin(object)) throw new Error(E_NOT_PINNED);
}

@global @unsafe
export function __collect(): void {
  __ebb_collect();
}

@global @unsafe
export function __alloc(size: usize): usize {
  if (size > BLOCK_MAXSIZE) rejectSize();
  return __ebb_manual_alloc(size);
}

/** Like the stock runtime, treats null as no block yet. */
@global @unsafe
export function __realloc(block: usize, size: usize): usize {
  if (size > BLOCK_MAXSIZE) rejectSize();
  return block ? __ebb_manual_realloc(block, size) : __ebb_manual_alloc(size);
}

@global @unsafe
export function __free(block: usize): void {
  if (block) __ebb_manual_free(block);
}

/** A hash that survives moves. The build gives every class that a `T` can be a word to keep it in. */
@global
export function identityHashOf<T>(key: T): u32 {
  const object = changetype<usize>(key);
  return object ? <u32>__ebb_identity_hash(object) : 0;
}
