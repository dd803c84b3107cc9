// Drains the remembered set into a young mark, in one sweep over the dirty cards. What mutators
// remember behind the sweep needs no visit: the marking barrier has dealt with it.

import { SLOT_SHIFT } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { LINE_BYTES, Word } from "../base/atomics";
import { CHECKED, assertInvariant } from "../base/invariants";
import { keepLoaded } from "../base/prefetch";
import { ADDRESS_BYTES, loadStored } from "../base/slot";
import { spend } from "../base/work-budget";
import { isOld, pageOf, startOf } from "../memory/page";
import { SLOTS_PER_CARD } from "../memory/remembered-set";
import { frontier } from "../memory/sections";
import { CARD_SHIFT, tables } from "../memory/tables";
import { visitRemembered } from "./trace";
import { MarkStack } from "./work-list";

const FINISHED = u32.MAX_VALUE;
const WORDS_PER_CARD = SLOTS_PER_CARD >> 6;
const ENOUGH_BYTES: usize = 64 * ADDRESS_BYTES;

const cursor = changetype<Word>(memory.data(2 * LINE_BYTES, 16) + LINE_BYTES);

export function rewindCards(): void {
  cursor.value = (<u32>startOf(tables.firstPage)) >> CARD_SHIFT;
}

@inline
export function hasCardsLeft(): bool {
  return cursor.value != FINISHED;
}

/** Returns 0 at the end. */
function claimCard(): u32 {
  const end = (<u32>startOf(frontier.value)) >> CARD_SHIFT;
  for (let from = cursor.value; from != FINISHED; from = cursor.value) {
    const card = tables.dirtyCards.nextSet(from, end);
    if (cursor.replace(from, card < end ? card + 1 : FINISHED) && card < end) return card;
  }
  return 0;
}

/** A slot is listed before its bit is cleared, so that a marker's death loses none. */
function takeSlots(stack: MarkStack, card: u32, list: usize): usize {
  stack.card.value = card;
  tables.dirtyCards.clear(card);
  for (let word = card * WORDS_PER_CARD; word < (card + 1) * WORDS_PER_CARD; word++) {
    const taken = tables.remembered.word(word);
    if (CHECKED) assertInvariant(Invariant.Remembered, !taken || isOld(pageOf(card << CARD_SHIFT)), card << CARD_SHIFT);
    for (let bits = taken; bits; bits &= bits - 1) {
      store<usize>(list, ((word << 6) + <u32>ctz(bits)) << SLOT_SHIFT);
      list += ADDRESS_BYTES;
    }
    if (taken) tables.remembered.clearInWord(word, taken);
  }
  return list;
}

/** Visits the slots of the next few cards, pushing on an empty stack. Returns its new top. */
export function drainCards(stack: MarkStack): usize {
  const list = stack.slots;
  let listEnd = list;
  for (let card: u32; listEnd - list < ENOUGH_BYTES && (card = claimCard()); spend(8))
    listEnd = takeSlots(stack, card, listEnd);
  spend((<i32>(listEnd - list)) >> 1);

  let loaded: u32 = 0;
  for (let entry = list; entry < listEnd; entry += ADDRESS_BYTES) loaded ^= loadStored(load<usize>(entry));
  keepLoaded(loaded);
  const top = visitRemembered(list, listEnd, stack.base);
  memory.fill(list, 0, listEnd - list);
  stack.card.value = 0;
  return top;
}
