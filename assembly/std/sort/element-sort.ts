// Sorts the elements of an `Array`, a `StaticArray` or a typed array. See elements.ts for `base`.

import { COMPARATOR } from "../util/sort";
import { bytesOf, moveElements, readElement, writeElement } from "./elements";
import { trySortNumbers } from "./radix-sort";
import { RawStore } from "./raw-store";
import { ReferenceStore } from "./reference-store";
import { sortRuns } from "./run-sort";
import { trySortStrings } from "./string-sort";

/** The default comparator. Being one function for each type, it can be recognised. */
@global
export function __ebb_natural_order<T>(): (a: T, b: T) => i32 {
  return COMPARATOR<T>();
}

@inline function isNaturalOrder<T>(comparator: (a: T, b: T) => i32): bool {
  return changetype<usize>(comparator) == changetype<usize>(__ebb_natural_order<T>());
}

@global @unsafe
export function __ebb_sort<T>(base: usize, length: i32, comparator: (a: T, b: T) => i32): void {
  if (length < 2) return;
  if (isManaged<T>()) {
    // All references are sorted by the same code.
    const order = changetype<(a: Object, b: Object) => i32>(comparator);
    const snapshot = snapshotOf(base, length);
    const tickets = ticketsFor(length);
    let isSorted = false;
    if (isString<T>()) isSorted = isNaturalOrder<T>(comparator) && trySortStrings(tickets, length, order, snapshot);
    if (!isSorted) sortRuns<u32, Object>(tickets, length, order, snapshot);
    redeem(base, length, tickets, snapshot);
    __ebb_keep(tickets);
    __ebb_keep(snapshot);
  } else {
    let isSorted = false;
    if (isInteger<T>() || isFloat<T>()) isSorted = isNaturalOrder<T>(comparator) && trySortNumbers<T>(base, length);
    if (!isSorted) sortRuns<T, T>(base, length, comparator, 0);
  }
  __ebb_keep(base);
}

/** The comparator may allocate, sort or change the array: a private snapshot keeps every element alive. */
function snapshotOf(base: usize, length: i32): usize {
  const snapshot = changetype<usize>(ReferenceStore.withSlots(length));
  moveElements<Object>(snapshot, 0, base, 0, length);
  return snapshot;
}

function ticketsFor(length: i32): usize {
  const tickets = changetype<usize>(RawStore.toOverwrite(bytesOf<u32>(length)));
  for (let index = 0; index < length; index++) writeElement<u32>(tickets, index, <u32>bytesOf<Object>(index));
  return tickets;
}

function redeem(base: usize, length: i32, tickets: usize, snapshot: usize): void {
  let index = 0;
  while (index < length && readElement<u32>(tickets, index) == <u32>bytesOf<Object>(index)) index++;
  if (index == length) return;
  for (index = 0; index < length; index++) {
    writeElement<Object>(base, index, changetype<Object>(__ebb_load(snapshot, readElement<u32>(tickets, index))));
  }
}
