// The object that holds an `Array`'s elements, and its growth.
//
// The backing is a `ReferenceStore` if the elements are managed and an `ArrayBuffer` otherwise.
// Racing threads can leave an array's length and backing at odds, so every write and every read of
// a reference is bounded by the size in the header of the backing that was actually loaded.

import { BLOCK_MAXSIZE, OBJECT_MAXSIZE } from "../rt/common";
import { E_INVALIDLENGTH } from "../util/error";
import { bytesOf, capacityOf, moveElements } from "./elements";
import { LEAST_LARGE_SLOTS, dropSuccessor, growLargeBacking } from "./large-backing";
import { ReferenceStore } from "./reference-store";

/** With the header, two references fill the smallest object. Doubling and adding two keeps objects full. */
@inline const MIN_REFERENCES = 2;
/** An `ArrayBuffer` costs more to allocate, so it starts with more room. */
@inline const MIN_VALUES = 8;

@inline export function isValidLength<T>(length: i32): bool {
  return <usize>length <= BLOCK_MAXSIZE >>> alignof<T>();
}

@inline export function backingOf<T>(array: Array<T>): usize {
  return __ebb_load(changetype<usize>(array), offsetof<Array<T>>("buffer"));
}

/** The array's length, cut to what `backing` holds. */
@inline export function lengthWithin<T>(array: Array<T>, backing: usize): i32 {
  const length = load<u32>(changetype<usize>(array), offsetof<Array<T>>("length_"));
  return <i32>min(length, <u32>capacityOf<T>(backing));
}

/** The array's backing, which has an element `index` unless threads raced. Then this traps. */
@inline export function backingWith<T>(array: Array<T>, index: i32): usize {
  const backing = backingOf<T>(array);
  if (<u32>index >= <u32>capacityOf<T>(backing)) unreachable();
  return backing;
}

@inline export function newBacking<T>(length: i32): usize {
  if (isManaged<T>()) return changetype<usize>(ReferenceStore.withSlots(max(length, MIN_REFERENCES)));
  else return __new(bytesOf<T>(max(length, MIN_VALUES)), idof<ArrayBuffer>());
}

/** The array's backing, replaced first if it has no room for `length` elements. */
@inline export function reserve<T>(array: Array<T>, length: i32, roomToSpare: bool): usize {
  const backing = backingOf<T>(array);
  return <u32>length <= <u32>capacityOf<T>(backing) ? backing : grow<T>(array, length, roomToSpare);
}

/** The backing, for a change of many elements. */
@inline export function backingToChange<T>(array: Array<T>): usize {
  if (isManaged<T>()) dropSuccessor(changetype<usize>(array));
  return backingOf<T>(array);
}

function largerCopy<T>(array: Array<T>, outgrown: usize, length: i32, roomToSpare: bool): usize {
  const capacity = capacityOf<T>(outgrown);
  const doubled = 2 * <u32>capacity + (isManaged<T>() ? MIN_REFERENCES : 0);
  const spare = <i32>min(doubled, (<u32>OBJECT_MAXSIZE) >>> alignof<T>());
  const backing = newBacking<T>(max(length, roomToSpare ? spare : capacity));
  // Plain values past the length are copied too: they reappear if the length is raised again.
  moveElements<T>(backing, 0, outgrown, 0, isManaged<T>() ? lengthWithin<T>(array, outgrown) : capacity);
  return backing;
}

function grow<T>(array: Array<T>, length: i32, roomToSpare: bool): usize {
  if (!isValidLength<T>(length)) throw new RangeError(E_INVALIDLENGTH);
  const fields = changetype<usize>(array);
  const outgrown = backingOf<T>(array);
  let backing: usize = 0;
  if (isManaged<T>() && capacityOf<T>(outgrown) >= LEAST_LARGE_SLOTS)
    backing = growLargeBacking(fields, outgrown, lengthWithin<T>(array, outgrown), length, roomToSpare);
  if (!backing) backing = largerCopy<T>(array, outgrown, length, roomToSpare);
  __ebb_store(fields, offsetof<Array<T>>("buffer"), backing);
  if (!isManaged<T>()) store<usize>(fields, backing, offsetof<Array<T>>("dataStart"));
  store<i32>(fields, capacityOf<u8>(backing), offsetof<Array<T>>("byteLength"));
  return backing;
}

/** A new array of `count` elements of `source`, starting at `from`. */
export function arrayOfRange<T>(source: usize, from: i32, count: i32): Array<T> {
  const array = new Array<T>(count);
  moveElements<T>(backingOf<T>(array), 0, source, from, count);
  return array;
}
