// Sorts the elements of an `Array` or `StaticArray`. See elements.ts for `base`.
//
// The standard library's sort decides the order, so that ties and inconsistent comparators come out
// as on the stock runtime. It keeps elements in unmanaged memory, where the collector would miss
// references, so for those it is given numbered tickets instead.

import { SORT } from "../util/sort";
import { bytesOf, moveElements, readElement, writeElement } from "./elements";
import { RawStore } from "./raw-store";
import { ReferenceStore } from "./reference-store";

export function sortElements<T>(base: usize, length: i32, comparator: (a: T, b: T) => i32): void {
  if (length < 2) return;
  if (isManaged<T>()) sortReferences<T>(base, length, comparator);
  else SORT<T>(base, length, comparator);
  __ebb_keep(base);
}

/** The comparator may allocate, sort or change the array: a private snapshot keeps every element alive. */
function sortReferences<T>(base: usize, length: i32, comparator: (a: T, b: T) => i32): void {
  const snapshot = changetype<usize>(ReferenceStore.withSlots(length + 1));
  __ebb_store(snapshot, 0, changetype<usize>(comparator));
  moveElements<T>(snapshot, 1, base, 0, length);

  const tickets = changetype<usize>(RawStore.withBytes(bytesOf<u64>(length)));
  for (let index = 0; index < length; index++) writeElement<u64>(tickets, index, ticketFor(snapshot, index + 1));
  SORT<u64>(tickets, length, (a: u64, b: u64): i32 => compareTickets<T>(a, b));
  for (let index = 0; index < length; index++) writeElement<T>(base, index, redeem<T>(readElement<u64>(tickets, index)));

  // Tickets hold the snapshot's address, so it must stay in place until the last one is redeemed.
  __ebb_keep(snapshot);
}

/** There are no closures, so each ticket names the snapshot too, whose first slot is the comparator. */
@inline function ticketFor(snapshot: usize, slot: i32): u64 {
  return (<u64>snapshot << 32) | <u64>slot;
}

@inline function snapshotOf(ticket: u64): usize {
  return <usize>(ticket >>> 32);
}

@inline function redeem<T>(ticket: u64): T {
  return readElement<T>(snapshotOf(ticket), <i32>ticket);
}

@inline function compareTickets<T>(a: u64, b: u64): i32 {
  const comparator = changetype<(a: T, b: T) => i32>(__ebb_load(snapshotOf(a), 0));
  return comparator(redeem<T>(a), redeem<T>(b));
}
