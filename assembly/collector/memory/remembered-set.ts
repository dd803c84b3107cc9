// The remembered set: a bit for each slot of an old object that may refer to a young one.
//
// There is one set, and only a young mark removes from it: it takes a bit, reads the slot, and puts
// the bit back if the target is young. So while marking, a slot must be remembered *after* the
// store: then either the marker reads the new value, or the bit is found gone and set again.

import { PAGE_BYTES, SLOT_SHIFT } from "../../layout/heap";
import { bitOf, bitsBelow } from "../base/bits";
import { Slot } from "../base/slot";
import { touchForWriting } from "../base/touch";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { CARD_SHIFT, tables } from "./tables";

export const SLOTS_PER_CARD: u32 = 1 << (CARD_SHIFT - SLOT_SHIFT);

/** The span of the slots whose bits are in one 64-bit word. */
export const SLOT_WORD_SHIFT = SLOT_SHIFT + 6;

@inline
export function isInSameWord(slot: Slot, other: usize): bool {
  return slot >> SLOT_WORD_SHIFT == other >> SLOT_WORD_SHIFT;
}

/** Remembers several slots at once: `bits` of the word that `slot` is in. */
@inline
export function rememberInWord(slot: Slot, bits: u64): void {
  const word = (<u32>slot) >> SLOT_WORD_SHIFT;
  beginUnstoppable();
  if (bits & ~tables.remembered.word(word)) tables.remembered.setInWord(word, bits);
  // The card comes second because a marker cleans it first.
  tables.dirtyCards.set((<u32>slot) >> CARD_SHIFT);
  endUnstoppable();
}

@inline
export function remember(slot: Slot): void {
  rememberInWord(slot, bitOf((<u32>slot) >> SLOT_SHIFT));
}

/** For a page of slots that is becoming old, so that no barrier is the first to write to its bits. */
export function touchBitsOfSlotsAt(pageStart: usize): void {
  touchForWriting(tables.remembered.addressOfWord((<u32>pageStart) >> SLOT_WORD_SHIFT), PAGE_BYTES >> (SLOT_SHIFT + 3));
}

/** The bits for the slots from `index` up to `next`, which lie in one word. */
@inline
function bitsBetween(index: u32, next: u32): u64 {
  return ~bitsBelow(index) & ((bitOf(next - 1) << 1) - 1);
}

export function rememberRange(start: usize, bytes: u32): void {
  const end = ((<u32>start) >> SLOT_SHIFT) + (bytes >> SLOT_SHIFT);
  for (let index = (<u32>start) >> SLOT_SHIFT, next = index; index < end; index = next) {
    next = min((index | 63) + 1, end);
    rememberInWord(index << SLOT_SHIFT, bitsBetween(index, next));
  }
}

/** For memory that has died or is moving, outside a young mark. Neighbouring objects may be in use. */
export function forgetSlots(start: usize, bytes: u32): void {
  const end = ((<u32>start) >> SLOT_SHIFT) + (bytes >> SLOT_SHIFT);
  let index = (<u32>start) >> SLOT_SHIFT;
  while (index < end) {
    // Looking at the card first leaves the bits of clean memory untouched.
    if (!tables.dirtyCards.has(index >> (CARD_SHIFT - SLOT_SHIFT))) {
      index = (index | (SLOTS_PER_CARD - 1)) + 1;
      continue;
    }
    const next = min((index | 63) + 1, end);
    const doomed = bitsBetween(index, next);
    if (tables.remembered.word(index >> 6) & doomed) tables.remembered.clearInWord(index >> 6, doomed);
    index = next;
  }
}

/** For memory that has been copied to where nothing is remembered, outside a young mark. It can be run again. */
export function moveRemembered(target: usize, source: usize, bytes: u32): void {
  const end = ((<u32>source) >> SLOT_SHIFT) + (bytes >> SLOT_SHIFT);
  for (let index = (<u32>source) >> SLOT_SHIFT, next = index; index < end; index = next) {
    next = min((index | (SLOTS_PER_CARD - 1)) + 1, end);
    if (!tables.dirtyCards.has(index >> (CARD_SHIFT - SLOT_SHIFT))) continue;
    for (; (index = tables.remembered.nextSet(index, next)) < next; index++)
      remember(target - source + ((<usize>index) << SLOT_SHIFT));
  }
  forgetSlots(source, bytes);
}
