// Arrays. Writers hold a lock; readers do not.
//
// A backing holds its own bounds, as two odd words that change together, so either end can move in
// one store. Any other rearrangement makes a new backing and leaves the old one as it was.

import { SLOT_SHIFT } from "../../layout/heap";
import { refuseLength } from "../base/host";
import { allocateIdentified } from "../base/identity";
import { Constant, Kind, MAX_LIST_LENGTH } from "../protocol";
import { BODY, Value, copySlots, fillSlots, newSlots, publish, setValueAt, slotCountOf, valueAt } from "../base/slots";

export const FIRST_ELEMENT: u32 = 2;
const LIST_BYTES: u32 = 12;

/** Null stands for an empty backing. */
@inline
export function backingOf(list: usize): usize {
  return __ebb_load(list, BODY);
}

@inline
function boundsOf(backing: usize): u64 {
  return backing ? atomic.load<u64>(backing) : 0;
}

/** The slot of element 0. */
@inline
function startIn(bounds: u64): u32 {
  return (<u32>bounds) >> 1;
}

@inline
function lengthIn(bounds: u64): u32 {
  return <u32>(bounds >> 33);
}

@inline
function bounded(start: u32, length: u32): u64 {
  return ((<u64>((length << 1) | 1)) << 32) | ((start << 1) | 1);
}

@inline
export function lengthOf(list: usize): u32 {
  return lengthIn(boundsOf(backingOf(list)));
}

function newBacking(before: u32, length: u32, after: u32): usize {
  if (length > <u32>MAX_LIST_LENGTH) refuseLength();
  // Takes the slots that the allocator's rounding would waste.
  const backing = newSlots(((FIRST_ELEMENT + before + length + after + 1) / 4) * 4 + 2);
  store<u64>(backing, bounded(FIRST_ELEMENT + before, length));
  return backing;
}

/** The caller fills its elements. */
export function newList(length: u32): usize {
  const list = allocateIdentified(Kind.List, LIST_BYTES);
  if (length) __ebb_store(list, BODY, newBacking(0, length, 0));
  return list;
}

export function elementAt(list: usize, index: u32): Value {
  while (true) {
    const backing = backingOf(list);
    const bounds = boundsOf(backing);
    if (index >= lengthIn(bounds)) return Constant.Hole;
    const value = valueAt(backing, startIn(bounds) + index);
    // On ARM the plain load above could otherwise happen after the second look at the bounds.
    atomic.load<u32>(backing + ((startIn(bounds) + index) << SLOT_SHIFT));
    // The slot may have been vacated meanwhile, or filled for an element that is not there yet.
    const after = boundsOf(backing);
    if (value && startIn(after) == startIn(bounds) && index < lengthIn(after)) return value;
  }
}

/** Gives the list a backing with this much room around its elements. */
function relocate(list: usize, before: u32, after: u32): usize {
  const old = backingOf(list);
  const bounds = boundsOf(old);
  const backing = newBacking(before, lengthIn(bounds), after);
  copySlots(backing, FIRST_ELEMENT + before, old, startIn(bounds), lengthIn(bounds));
  publish(list, BODY, backing);
  return backing;
}

/** The backing, once it has room for `count` more elements at its end. */
function withRoomFor(list: usize, count: u32): usize {
  const backing = backingOf(list);
  const bounds = boundsOf(backing);
  const length = lengthIn(bounds);
  if (count > <u32>MAX_LIST_LENGTH - length) refuseLength();
  return backing && startIn(bounds) + length + count <= slotCountOf(backing)
    ? backing
    : relocate(list, 0, count + (length >> 1) + 2);
}

/** Any index past the end lengthens the list, with holes up to it. */
export function setElementAt(list: usize, index: u32, value: Value): void {
  const length = lengthOf(list);
  const backing = index < length ? backingOf(list) : withRoomFor(list, index - length + 1);
  const start = startIn(boundsOf(backing));
  setValueAt(backing, start + index, value);
  if (index < length) return;
  fillSlots(backing, start + length, index - length, Constant.Hole);
  atomic.store<u64>(backing, bounded(start, index + 1));
}

/** Drops elements from both ends. */
export function trim(list: usize, front: u32, back: u32): void {
  let backing = backingOf(list);
  const length = lengthOf(list) - front - back;
  if (backing && slotCountOf(backing) > 64 && length < slotCountOf(backing) >> 3) {
    const old = backing;
    backing = length ? newBacking(0, length, length) : 0;
    copySlots(backing, FIRST_ELEMENT, old, startIn(boundsOf(old)) + front, length);
    publish(list, BODY, backing);
  } else if (backing) {
    const start = startIn(boundsOf(backing));
    atomic.store<u64>(backing, bounded(start + front, length));
    fillSlots(backing, start, front, 0);
    fillSlots(backing, start + front + length, back, 0);
  }
}

export function copyElements(target: usize, to: u32, list: usize, from: u32, count: u32): void {
  const backing = backingOf(list);
  copySlots(target, to, backing, startIn(boundsOf(backing)) + from, count);
}

/** Replaces `removed` elements at `at` by those of the list `items`. */
export function replaceRange(list: usize, at: u32, removed: u32, items: usize): void {
  const length = lengthOf(list);
  const added = lengthOf(items);
  const rest = length - at - removed;
  if (!added && !(at && rest)) return trim(list, at ? 0 : removed, at ? removed : 0);
  if (added > <u32>MAX_LIST_LENGTH - (length - removed)) refuseLength();
  if (!removed && !(at && rest)) {
    let backing = rest ? backingOf(list) : withRoomFor(list, added);
    if (rest && startIn(boundsOf(backing)) < FIRST_ELEMENT + added) backing = relocate(list, added + (length >> 1), 0);
    const start = startIn(boundsOf(backing)) - (rest ? added : 0);
    copyElements(backing, start + at, items, 0, added);
    atomic.store<u64>(backing, bounded(start, length + added));
    return;
  }
  const backing = newBacking(0, at + added + rest, 0);
  copyElements(backing, FIRST_ELEMENT, list, 0, at);
  copyElements(backing, FIRST_ELEMENT + at, items, 0, added);
  copyElements(backing, FIRST_ELEMENT + at + added, list, at + removed, rest);
  publish(list, BODY, backing);
}
