// What the host can ask of arrays. An index of type f64 is whole or infinite, and counts from the end if negative.

import { refuseLength } from "../base/host";
import { bearerOf } from "../base/identity";
import { unlock } from "../base/lock";
import { fillSlots, newSlots, setValueAt } from "../base/slots";
import { mayCopy } from "../base/thrift";
import { refuseUnder, restrictionOf } from "../base/traits";
import { objectAt, reserveHandle } from "../crossing/handles";
import { deliver, mailWords, prepareToDeliver } from "../crossing/mailbox";
import { readValue, rewind } from "../crossing/tape";
import { Constant, Restriction } from "../protocol";
import {
  FIRST_ELEMENT,
  backingOf,
  boundsOf,
  elementAt,
  isSparse,
  lengthOf,
  newList,
  startIn,
  versionOf,
} from "../values/list";
import { countOf, removeRange, replaceRange, sliceOf, splitOff } from "../values/list-changes";
import { lockAnyList, lockList } from "../values/list-lock";
import { extendList, newRecord } from "../values/record";
import { shapeWithKeys } from "../values/shape";
import { appendToTable, indicesIn, makeDense, storeElement, truncate } from "../values/sparse";
import { isExpected } from "./keyed";

/** Throws unless the locked list may have `removed` elements replaced by `added` ones. */
@inline
function permit(list: usize, removed: u32, added: u32): void {
  if (!restrictionOf(list) || !(removed | added)) return;
  if (added == removed) refuseUnder(list, Restriction.NoWriting);
  else refuseUnder(list, added > removed ? Restriction.NoAdding : Restriction.NoRemoving);
}

/** For the methods that assign `length`, even if it stays the same. */
@inline
function permitResize(list: usize, removed: u32, added: u32): void {
  refuseUnder(list, Restriction.NoWriting);
  permit(list, removed, added);
}

@inline
function permitStore(list: usize, index: u32): void {
  if (restrictionOf(list)) permit(list, <u32>(elementAt(list, index) != Constant.Hole), 1);
}

export function length(handle: u32): u32 {
  return lengthOf(objectAt(handle));
}

export function element(handle: u32, index: u32): u32 {
  return deliver(elementAt(objectAt(handle), index));
}

export function hasElement(handle: u32, index: u32): bool {
  return elementAt(objectAt(handle), index) != Constant.Hole;
}

/** An array of a sparse array's indices, or a hole if it is not sparse. */
export function indices(handle: u32): u32 {
  const list = objectAt(handle);
  if (!isSparse(list)) return Constant.Hole;
  lockAnyList(list);
  const found = isSparse(list) ? indicesIn(list) : 0;
  unlock(list);
  return found ? deliver(found) : Constant.Hole;
}

/** The record of its named properties, or undefined. */
export function properties(handle: u32): u32 {
  const list = objectAt(handle);
  const bearer = bearerOf(list);
  return bearer == list ? Constant.Undefined : deliver(bearer);
}

/** After this it has such a record. */
export function extend(handle: u32): void {
  const record = newRecord(shapeWithKeys(newSlots(0)), 0);
  const list = objectAt(handle);
  lockAnyList(list);
  if (bearerOf(list) == list) extendList(list, record);
  unlock(list);
}

export function setElement(handle: u32, index: u32): void {
  const value = readValue(rewind());
  const list = objectAt(handle);
  lockAnyList(list);
  permitStore(list, index);
  storeElement(list, index, value);
  unlock(list);
}

export function deleteElement(handle: u32, index: u32): void {
  const list = objectAt(handle);
  lockAnyList(list);
  permit(list, <u32>(elementAt(list, index) != Constant.Hole), 0);
  if (index < lengthOf(list)) storeElement(list, index, Constant.Hole);
  unlock(list);
}

/** The tape has the expected value and its replacement. Returns what was there. */
export function exchangeElement(handle: u32, index: u32): u32 {
  const made = rewind();
  const expected = readValue(made);
  const replacement = readValue(made);
  const list = objectAt(handle);
  lockAnyList(list);
  const found = elementAt(list, index);
  prepareToDeliver(found);
  if (isExpected(found, expected)) {
    permitStore(list, index);
    storeElement(list, index, replacement);
  }
  unlock(list);
  return deliver(found);
}

export function setLength(handle: u32, wanted: u32): void {
  const list = objectAt(handle);
  lockAnyList(list);
  const current = lengthOf(list);
  permitResize(list, current, min(current, wanted));
  if (wanted > current) storeElement(list, wanted - 1, Constant.Hole);
  else truncate(list, wanted);
  unlock(list);
}

/** Returns the new length. */
export function push(handle: u32): u32 {
  const value = readValue(rewind());
  const list = objectAt(handle);
  lockAnyList(list);
  const index = lengthOf(list);
  if (index == u32.MAX_VALUE) refuseLength();
  permit(list, 0, 1);
  storeElement(list, index, value);
  unlock(list);
  return index + 1;
}

/** Removes and returns an element at one end, or a hole if there is none. */
export function take(handle: u32, fromFront: bool): u32 {
  const list = objectAt(handle);
  lockAnyList(list);
  if (fromFront) makeDense(list);
  const count = lengthOf(list);
  const index = fromFront ? 0 : count - 1;
  const value = elementAt(list, index);
  permitResize(list, min(count, 1), 0);
  prepareToDeliver(value);
  if (count && fromFront) removeRange(list, 0, 1);
  else if (count) truncate(list, index);
  unlock(list);
  return deliver(value);
}

/** The tape has an array of items. Returns the new length. */
export function insert(handle: u32, atFront: bool): u32 {
  const items = readValue(rewind());
  const list = objectAt(handle);
  lockAnyList(list);
  if (atFront) makeDense(list);
  permitResize(list, 0, countOf(items));
  const count = lengthOf(list) + countOf(items);
  if (count < countOf(items)) refuseLength();
  if (isSparse(list)) appendToTable(list, items);
  else replaceRange(list, atFront ? 0 : countOf(list), 0, items);
  unlock(list);
  return count;
}

function indexIn(list: usize, relative: f64): u32 {
  const length = <f64>countOf(list);
  return <u32>(relative < 0 ? max(length + relative, 0) : min(relative, length));
}

/** As many of `count` elements as there are from `at` on. */
function countFrom(list: usize, at: u32, count: f64): u32 {
  return <u32>min(max(count, 0), <f64>(countOf(list) - at));
}

/** The tape has an array of items, if `hasItems`. Returns an array of what was removed. */
export function splice(handle: u32, start: f64, count: f64, hasItems: bool): u32 {
  const items = hasItems ? readValue(rewind()) : 0;
  const list = objectAt(handle);
  reserveHandle();
  lockList(list);
  const at = indexIn(list, start);
  const removedCount = countFrom(list, at, count);
  permitResize(list, removedCount, hasItems ? countOf(items) : 0);
  const removed = hasItems ? sliceOf(list, at, removedCount) : splitOff(list, at, removedCount);
  if (hasItems) replaceRange(list, at, removedCount, items);
  unlock(list);
  return deliver(removed);
}

/** Begins a splice whose elements the host reads itself. Mails their index and count. Returns a version for `cut`. */
export function planCut(handle: u32, start: f64, count: f64): u32 {
  const list = objectAt(handle);
  lockList(list);
  const at = indexIn(list, start);
  mailWords(at, countFrom(list, at, count));
  const version = versionOf(list);
  unlock(list);
  return version;
}

/** Returns false, having done nothing, if the list has been written to since `planCut`. */
export function cut(handle: u32, at: u32, count: u32, version: u32): bool {
  const list = objectAt(handle);
  lockList(list);
  const isUnchanged = versionOf(list) == version + 1;
  permit(list, count, 0);
  if (isUnchanged) removeRange(list, at, count);
  unlock(list);
  return isUnchanged;
}

/** The tape has an array of items, which take the place of the first elements. */
export function overwrite(handle: u32): void {
  const items = readValue(rewind());
  makeDense(items);
  const list = objectAt(handle);
  lockList(list);
  permit(list, countOf(items), countOf(items));
  replaceRange(list, 0, min(countOf(items), countOf(list)), items);
  unlock(list);
}

export function reverse(handle: u32): void {
  const list = objectAt(handle);
  lockList(list);
  const count = countOf(list);
  permit(list, count, count);
  const items = newList(count);
  for (let index: u32 = 0; index < count; index++)
    setValueAt(backingOf(items), FIRST_ELEMENT + index, elementAt(list, count - 1 - index));
  replaceRange(list, 0, count, items);
  unlock(list);
}

/** The tape has the value. Filling may drop data, so in a full heap it goes an element at a time. */
export function fill(handle: u32, start: f64, end: f64): void {
  const value = readValue(rewind());
  const list = objectAt(handle);
  lockList(list);
  const at = indexIn(list, start);
  const count = max(indexIn(list, end), at) - at;
  permit(list, count, count);
  if (count > 1 && mayCopy()) {
    const items = newList(count);
    fillSlots(backingOf(items), FIRST_ELEMENT, count, value);
    replaceRange(list, at, count, items);
  } else {
    fillSlots(backingOf(list), startIn(boundsOf(backingOf(list))) + at, count, value);
  }
  unlock(list);
}

export function copyWithin(handle: u32, target: f64, start: f64, end: f64): void {
  const list = objectAt(handle);
  lockList(list);
  const to = indexIn(list, target);
  const from = indexIn(list, start);
  const count = countFrom(list, to, <f64>indexIn(list, end) - <f64>from);
  permit(list, count, count);
  replaceRange(list, to, count, sliceOf(list, from, count));
  unlock(list);
}
