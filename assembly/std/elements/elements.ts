// Reads, writes and bulk changes of elements, with barriers if the element type is managed.
//
// A `base` is the payload address of the object that holds the elements: a `StaticArray`, or the
// backing of an `Array`. Nothing here checks an index against it; callers do.

import { E_HOLEYARRAY } from "../util/error";
import { REVERSE } from "../util/bytes";

@inline const PAYLOAD_SIZE_BELOW: usize = 4;

// Bulk operations are not safepoints, so they work in slices, between which the loop polls.
@inline const REFERENCES_PER_SLICE = 1024;
@inline const BYTES_PER_SLICE = 64 * 1024;

/** How many elements the object has room for. It never shrinks, so no race can falsify it. */
@inline export function capacityOf<T>(base: usize): i32 {
  return load<i32>(base - PAYLOAD_SIZE_BELOW) >>> alignof<T>();
}

@inline export function bytesOf<T>(count: i32): usize {
  return (<usize>count) << alignof<T>();
}

@inline export function readElement<T>(base: usize, index: i32): T {
  if (isManaged<T>()) return changetype<T>(__ebb_load(base, bytesOf<T>(index)));
  else return load<T>(base + bytesOf<T>(index));
}

@inline export function writeElement<T>(base: usize, index: i32, value: T): void {
  if (isManaged<T>()) __ebb_store(base, bytesOf<T>(index), changetype<usize>(value));
  else store<T>(base + bytesOf<T>(index), value);
}

@inline export function zeroElement<T>(base: usize, index: i32): void {
  if (isManaged<T>()) __ebb_store(base, bytesOf<T>(index), 0);
  else if (isReference<T>()) store<usize>(base + bytesOf<T>(index), 0);
  else if (isVector<T>()) store<v128>(base + bytesOf<T>(index), i32x4.splat(0));
  else store<T>(base + bytesOf<T>(index), <T>0);
}

/** Throws if the element was never assigned and its type has no null. */
@inline export function rejectHole<T>(element: T): T {
  if (isReference<T>() && !isNullable<T>()) {
    if (changetype<usize>(element) == 0) throw new Error(E_HOLEYARRAY);
  }
  return element;
}

/** Resolves a range bound, which counts from the end if negative, to a position from 0 to `length`. */
@inline export function resolveBound(bound: i32, length: i32): i32 {
  return bound < 0 ? max(length + bound, 0) : min(bound, length);
}

@inline function sliceLength<T>(): i32 {
  return isManaged<T>() ? REFERENCES_PER_SLICE : BYTES_PER_SLICE >>> alignof<T>();
}

@inline function moveSlice<T>(target: usize, to: i32, source: usize, from: i32, count: i32): void {
  if (isManaged<T>()) __ebb_copy(target + bytesOf<T>(to), source + bytesOf<T>(from), count);
  else memory.copy(target + bytesOf<T>(to), source + bytesOf<T>(from), bytesOf<T>(count));
}

/** Copies `count` elements, or none if it is negative. The ranges may overlap. */
@inline export function moveElements<T>(target: usize, to: i32, source: usize, from: i32, count: i32): void {
  if (count > sliceLength<T>()) moveInSlices<T>(target, to, source, from, count);
  else if (count > 0) moveSlice<T>(target, to, source, from, count);
}

function moveInSlices<T>(target: usize, to: i32, source: usize, from: i32, count: i32): void {
  const lastSliceFirst = target == source && to > from;
  for (let moved = 0; moved < count; moved += sliceLength<T>()) {
    const length = min(count - moved, sliceLength<T>());
    const offset = lastSliceFirst ? count - moved - length : moved;
    moveSlice<T>(target, to + offset, source, from + offset, length);
  }
}

function fillReferences(base: usize, reference: usize, start: i32, end: i32): void {
  for (let index = start; index < end; index += REFERENCES_PER_SLICE) {
    __ebb_fill(base + bytesOf<usize>(index), reference, min(end - index, REFERENCES_PER_SLICE));
  }
}

/** Lets go of what the vacated slots referred to. Plain values stay, as they do on the stock runtime. */
@inline export function releaseElements<T>(base: usize, start: i32, end: i32): void {
  if (isManaged<T>()) fillReferences(base, 0, start, end);
}

export function fillElements<T>(base: usize, length: i32, value: T, start: i32, end: i32): void {
  const first = resolveBound(start, length);
  const limit = resolveBound(end, length);
  if (isManaged<T>()) {
    fillReferences(base, changetype<usize>(value), first, limit);
  } else {
    // The first few elements are written singly, and the filled part then doubles itself.
    const count = limit - first;
    let filled = min(count, 32);
    for (let index = 0; index < filled; index++) writeElement<T>(base, first + index, value);
    while (filled < count) {
      const more = min(min(filled, count - filled), sliceLength<T>());
      moveSlice<T>(base, first + filled, base, first, more);
      filled += more;
    }
  }
}

/** For the typed arrays. See build/frontend/adapter/faster-library.ts. */
@global @unsafe
export function __ebb_fill_values<T>(base: usize, value: T, start: isize, end: isize): void {
  fillElements<T>(base, <i32>end, value, <i32>start, <i32>end);
}

export function copyElementsWithin<T>(base: usize, length: i32, target: i32, start: i32, end: i32): void {
  const to = resolveBound(target, length);
  const from = resolveBound(start, length);
  const count = min(resolveBound(end, length) - from, length - to);
  // A range that ends before it starts traps on the stock runtime too.
  if (count < 0) unreachable();
  moveElements<T>(base, to, base, from, count);
}

export function reverseElements<T>(base: usize, length: i32): void {
  if (isManaged<T>()) {
    for (let low = 0, high = length - 1; low < high; low++, high--) {
      const displaced = readElement<T>(base, low);
      writeElement<T>(base, low, readElement<T>(base, high));
      writeElement<T>(base, high, displaced);
    }
  } else {
    REVERSE<T>(base, <usize>length);
    __ebb_keep(base);
  }
}
