// Finds the reshapable object that a remembered slot lies in. The remembered set and the barriers' logs
// hold bare addresses, which outlast a shape change, so only the holder can say what a word is now.
//
// The scan that follows each promotion or move keeps these tables, and a young mark reads them. Nothing
// is cleared when a page is freed: that scan covers every part of an old page before a mark meets it.

import { GRANULE_SHIFT } from "../../layout/heap";
import { bitOf, bitsBelow } from "../base/bits";
import { Address, Slot } from "../base/slot";
import { headerOf } from "../memory/object";
import { Kind, describe, granuleOf, pageOf } from "../memory/page";
import { GRANULES_PER_PAGE, WORDS_PER_PAGE, tables } from "../memory/tables";

/** A reshapable object's references are within its first 32 words. */
const REFERENCE_GRANULES: u32 = 8;

@inline
export function mayHoldReshapables(page: u32): bool {
  return tables.reshapablePages.has(page);
}

export function noteReshapable(object: Address): void {
  tables.reshapablePages.set(pageOf(object));
  tables.reshapables.set(granuleOf(object));
}

/** For a page that has become old in place. */
export function forgetReshapablesOf(page: u32): void {
  if (!mayHoldReshapables(page)) return;
  tables.reshapables.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
  tables.reshapablePages.clear(page);
}

/** For a part of a page that objects have moved into. Other threads may be scanning the parts beside it. */
export function forgetReshapablesIn(start: usize, granules: u32): void {
  if (!mayHoldReshapables(pageOf(start))) return;
  for (let from = granuleOf(start), end = from + granules; from < end;) {
    const next = min((from | 63) + 1, end);
    const doomed = ~bitsBelow(from) & ((bitOf(next - 1) << 1) - 1);
    atomic.and<u64>(tables.reshapables.addressOfWord(from >> 6), ~doomed);
    from = next;
  }
}

/** Null if the slot, which must have been remembered, belongs to an object of any other kind. */
export function reshapableHolderOf(slot: Slot): Address {
  if (describe(pageOf(slot)).kind != <u8>Kind.Bump) return 0;
  const lowest = max(granuleOf(slot) + 1 - REFERENCE_GRANULES, pageOf(slot) * GRANULES_PER_PAGE);
  for (let granule = granuleOf(slot); granule >= lowest; granule--) {
    if (!tables.reshapables.has(granule)) continue;
    const object = (<usize>granule) << GRANULE_SHIFT;
    return <u32>(slot - object) < headerOf(object).payloadBytes ? object : 0;
  }
  return 0;
}
