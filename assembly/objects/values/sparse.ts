// Arrays that are mostly holes. The body of one is a table from indices to elements, whose unused lock word has the
// length. An array changes between the two forms by one store of its body.
//
// Readers ignore *strays*: entries at or past the length. So a change of length takes effect by one store too, after
// new entries are put or before old ones are removed. Meanwhile the array has a detour, which tells the next writer to
// drop the strays if this one dies. See models/sparse.pml.

import { BODY, Value, fillSlots, publish, setValueAt, valueAt } from "../base/slots";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { Constant, Kind, MAX_LIST_LENGTH, MOST_DENSE_HOLES, SPARSE_LENGTH, SPARSE_SHIFT } from "../protocol";
import { hashOf, indexOfNumber, keyOfIndex } from "./atom";
import { raiseVersion, setDetour } from "./detours";
import { FIRST_ELEMENT, backingOf, elementAt, isSparse, lengthOf, newBacking, newList } from "./list";
import { countOf, removeRange, roomAtEnd, setElementAt } from "./list-changes";
import { newTable, storeOf, tablePut, tableRemove, tableSize } from "./table";

const MAY_HAVE_STRAYS: u64 = 1;
/** A table with an element for every 2 ** this places takes as much room as a backing. */
const DENSE_SHIFT: u32 = 3;

/** With room for `count` entries, which the caller may write in place and then `seal`. */
export function newSparseList(count: u32, length: u32): usize {
  const list = newList(0);
  const table = newTable(Kind.Map, count);
  store<u32>(table, length, SPARSE_LENGTH);
  __ebb_store(list, BODY, table);
  return list;
}

function commitLength(list: usize, length: u32): void {
  const table = backingOf(list);
  beginUnstoppable();
  atomic.store<u32>(table, length, SPARSE_LENGTH);
  raiseVersion(list);
  endUnstoppable();
}

/** It allocates nothing. */
export function dropStrays(list: usize): void {
  const current = storeOf(backingOf(list));
  const length = lengthOf(list);
  for (let entry: u32 = 0, used = current ? current.used : 0; entry < used; entry++)
    if (current.isLive(entry) && indexOfNumber(valueAt(current.entries, entry << 1)) >= length) current.remove(entry);
  setDetour(list, 0);
}

/** The list must be locked, or unknown to other threads. */
export function makeDense(list: usize): void {
  if (!isSparse(list)) return;
  const length = lengthOf(list);
  const backing = newBacking(0, length, 0);
  fillSlots(backing, FIRST_ELEMENT, length, Constant.Hole);
  const current = storeOf(backingOf(list));
  for (let entry: u32 = 0, used = current ? current.used : 0; entry < used; entry++) {
    if (!current.isLive(entry)) continue;
    const index = indexOfNumber(valueAt(current.entries, entry << 1));
    setValueAt(backing, FIRST_ELEMENT + index, valueAt(current.entries, (entry << 1) + 1));
  }
  publish(list, BODY, backing);
}

/** Does so only if a store at `index` would leave it mostly holes. Counting costs no more than the growth would. */
function makeSparseFor(list: usize, index: u32): bool {
  const length = countOf(list);
  if (index < <u32>MOST_DENSE_HOLES || index - length < roomAtEnd(backingOf(list))) return false;
  let count: u32 = 0;
  for (let at: u32 = 0; at < length; at++) {
    if (elementAt(list, at) != Constant.Hole && ++count >= index >> SPARSE_SHIFT) return false;
  }
  const table = newTable(Kind.Map, 0);
  for (let at: u32 = 0; at < length; at++) {
    const value = elementAt(list, at);
    if (value != Constant.Hole) tablePut(table, keyOfIndex(at), value);
  }
  store<u32>(table, length, SPARSE_LENGTH);
  publish(list, BODY, table);
  return true;
}

function storeInTable(list: usize, index: u32, value: Value): void {
  const table = backingOf(list);
  const length = lengthOf(list);
  const places = max(length, index + 1);
  if (value == Constant.Hole) {
    if (index < length) tableRemove(table, keyOfIndex(index));
    else commitLength(list, places);
  } else if (tableSize(table) >= places >> DENSE_SHIFT && places <= <u32>MAX_LIST_LENGTH) {
    makeDense(list);
    setElementAt(list, index, value);
  } else if (index < length) {
    tablePut(table, keyOfIndex(index), value);
  } else {
    setDetour(list, MAY_HAVE_STRAYS);
    tablePut(table, keyOfIndex(index), value);
    commitLength(list, places);
    setDetour(list, 0);
  }
}

/** `setElementAt`, for a locked list of either form. */
export function storeElement(list: usize, index: u32, value: Value): void {
  if (isSparse(list) || (index > countOf(list) && makeSparseFor(list, index))) storeInTable(list, index, value);
  else setElementAt(list, index, value);
}

/** Appends the elements of `items` to a locked sparse list. */
export function appendToTable(list: usize, items: usize): void {
  const length = lengthOf(list);
  setDetour(list, MAY_HAVE_STRAYS);
  for (let at: u32 = 0; at < countOf(items); at++)
    tablePut(backingOf(list), keyOfIndex(length + at), elementAt(items, at));
  commitLength(list, length + countOf(items));
  setDetour(list, 0);
}

/** Shortens a locked list of either form. */
export function truncate(list: usize, length: u32): void {
  const old = lengthOf(list);
  if (!isSparse(list)) return removeRange(list, length, old - length);
  if (!length) return publish(list, BODY, 0);
  setDetour(list, MAY_HAVE_STRAYS);
  commitLength(list, length);
  if (old - length > tableSize(backingOf(list))) return dropStrays(list);
  const current = storeOf(backingOf(list));
  for (let index = length; index < old; index++) {
    const key = keyOfIndex(index);
    const entry = current.find(key, hashOf(key));
    if (entry >= 0) current.remove(entry);
  }
  setDetour(list, 0);
}

/** A new list of the indices of a locked sparse one, in no order. */
export function indicesIn(list: usize): usize {
  const current = storeOf(backingOf(list));
  const indices = newList(tableSize(backingOf(list)));
  for (let entry: u32 = 0, next = FIRST_ELEMENT, used = current ? current.used : 0; entry < used; entry++)
    if (current.isLive(entry)) setValueAt(backingOf(indices), next++, valueAt(current.entries, entry << 1));
  return indices;
}
