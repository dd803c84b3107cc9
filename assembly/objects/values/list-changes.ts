// Changes to a locked array. Each allocates all that it needs before it takes effect, which it does by one store. One
// that only removes needs nothing.

import { SLOT_SHIFT } from "../../layout/heap";
import { refuseLength } from "../base/host";
import { BODY, Value, fillSlots, publish, setValueAt, slotCountOf } from "../base/slots";
import { closeReserve, mayCopy, mayShrink } from "../base/thrift";
import { Constant, MAX_LIST_LENGTH } from "../protocol";
import { raiseVersion, replaceInPlace, setBounds } from "./detours";
import {
  FIRST_ELEMENT,
  backingOf,
  bounded,
  boundsOf,
  copyElements,
  elementAt,
  newBacking,
  newList,
  spanIn,
  startIn,
} from "./list";

/** Moving an element in place costs about as much as copying this power of two of them to a new backing. */
const MOVE_COST_SHIFT: u32 = 5;
const FREE_MOVES: u32 = 2;

/** For a list that is locked, or unknown to other threads. */
@inline
export function countOf(list: usize): u32 {
  return spanIn(boundsOf(backingOf(list)));
}

@inline
export function roomAtEnd(backing: usize): u32 {
  const bounds = boundsOf(backing);
  return backing ? slotCountOf(backing) - startIn(bounds) - spanIn(bounds) : 0;
}

/** Gives the list a backing with this much room around its elements. */
function relocate(list: usize, before: u32, after: u32): usize {
  const backing = newBacking(before, countOf(list), after);
  copyElements(backing, FIRST_ELEMENT + before, list, 0, countOf(list));
  publish(list, BODY, backing);
  return backing;
}

/** The backing, once it has room for `count` more elements at its end. */
function withRoomFor(list: usize, count: u32): usize {
  const backing = backingOf(list);
  const length = countOf(list);
  if (count > <u32>MAX_LIST_LENGTH - length) refuseLength();
  return count <= roomAtEnd(backing) ? backing : relocate(list, 0, count + (length >> 1) + 2);
}

/** Any index past the end lengthens the list, with holes up to it. */
export function setElementAt(list: usize, index: u32, value: Value): void {
  const length = countOf(list);
  const backing = index < length ? backingOf(list) : withRoomFor(list, index - length + 1);
  const start = startIn(boundsOf(backing));
  setValueAt(backing, start + index, value);
  if (index < length) return;
  fillSlots(backing, start + length, index - length, Constant.Hole);
  atomic.store<u64>(backing, bounded(start, index + 1));
}

/** Moves the list to an empty `backing`, with as many `items` as that has room for in place of the removed elements. */
function rebuild(list: usize, backing: usize, at: u32, removed: u32, items: usize): void {
  const rest = countOf(list) - at - removed;
  const added = spanIn(boundsOf(backing)) - at - rest;
  copyElements(backing, FIRST_ELEMENT, list, 0, at);
  copyElements(backing, FIRST_ELEMENT + at, items, 0, added);
  copyElements(backing, FIRST_ELEMENT + at + added, list, at + removed, rest);
  publish(list, BODY, backing);
}

@inline
function isTooRoomy(backing: usize, length: u32): bool {
  return slotCountOf(backing) > 64 && length < slotCountOf(backing) >> 3;
}

/** Returns false, having done nothing, if there may be no room for the smaller backing. */
function removeAndShrink(list: usize, at: u32, removed: u32): bool {
  const length = countOf(list) - removed;
  if (length && !mayShrink((length << 1) << SLOT_SHIFT)) return false;
  const backing = length ? newBacking(0, length, length) : 0;
  closeReserve();
  rebuild(list, backing, at, removed, 0);
  return true;
}

function narrow(list: usize, front: u32, back: u32): void {
  const backing = backingOf(list);
  const start = startIn(boundsOf(backing));
  const length = countOf(list) - front - back;
  setBounds(list, backing, start + front, length);
  fillSlots(backing, start, front, 0);
  fillSlots(backing, start + front + length, back, 0);
}

@inline
function isCheapInPlace(moves: u32, length: u32): bool {
  return moves <= FREE_MOVES + (length >> MOVE_COST_SHIFT);
}

export function removeRange(list: usize, at: u32, removed: u32): void {
  if (!removed) return;
  const length = countOf(list) - removed;
  const rest = length - at;
  if (isTooRoomy(backingOf(list), length) && removeAndShrink(list, at, removed)) return;
  if (!at || !rest) narrow(list, at ? 0 : removed, at ? removed : 0);
  else if (isCheapInPlace(min(at, rest), length) || !mayCopy()) replaceInPlace(list, at, removed, 0, 0);
  else rebuild(list, newBacking(0, length, 0), at, removed, 0);
}

function append(list: usize, items: usize, added: u32): void {
  const backing = withRoomFor(list, added);
  const bounds = boundsOf(backing);
  copyElements(backing, startIn(bounds) + spanIn(bounds), items, 0, added);
  atomic.store<u64>(backing, bounded(startIn(bounds), spanIn(bounds) + added));
}

function prepend(list: usize, items: usize, added: u32): void {
  const length = countOf(list);
  let backing = backingOf(list);
  // The room at the end stays, or a list that grows both ways would be copied at every turn.
  if (startIn(boundsOf(backing)) < FIRST_ELEMENT + added)
    backing = relocate(list, added + (length >> 1), min(roomAtEnd(backing), length >> 1));
  const start = startIn(boundsOf(backing)) - added;
  copyElements(backing, start, items, 0, added);
  setBounds(list, backing, start, length + added);
}

/** Replaces `removed` elements at `at` by those of the list `items`, which nothing else may refer to. */
export function replaceRange(list: usize, at: u32, removed: u32, items: usize): void {
  const added = countOf(items);
  const kept = countOf(list) - removed;
  const rest = kept - at;
  if (!added) return removeRange(list, at, removed);
  if (added > <u32>MAX_LIST_LENGTH - kept) refuseLength();
  if (added == 1 && removed == 1) return setElementAt(list, at, elementAt(items, 0));
  if (!removed && !rest) return append(list, items, added);
  if (!removed && !at) return prepend(list, items, added);
  if (!kept) return publish(list, BODY, backingOf(items));
  if (!isCheapInPlace(added == removed ? added >> 2 : rest + (added >> 2), kept) || isTooRoomy(backingOf(list), kept))
    return rebuild(list, newBacking(0, kept + added, 0), at, removed, items);
  if (added > roomAtEnd(backingOf(list))) relocate(list, 0, added + (kept >> 3));
  replaceInPlace(list, at, removed, items, added);
}

/** A new list of some of the elements. */
export function sliceOf(list: usize, at: u32, count: u32): usize {
  const slice = newList(count);
  copyElements(backingOf(slice), FIRST_ELEMENT, list, at, count);
  return slice;
}

/** Removes elements and returns a list of them. Whichever part is the larger keeps the backing. */
export function splitOff(list: usize, at: u32, removed: u32): usize {
  const length = countOf(list) - removed;
  if (removed <= length || removed < 64) {
    const slice = sliceOf(list, at, removed);
    removeRange(list, at, removed);
    return slice;
  }
  const heir = newList(0);
  __ebb_store(heir, BODY, backingOf(list));
  rebuild(list, length ? newBacking(0, length, 0) : 0, at, removed, 0);
  raiseVersion(list);
  narrow(heir, at, length - at);
  return heir;
}
