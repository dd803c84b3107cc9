// Compacts an old page around its objects that are held in place, so that each stretch between two of those ends in
// one gap. It needs no other page. Threads may use the held objects meanwhile, by their addresses.
//
// The record forwards as any other does. In a word of marks in which a held object starts, the bits up to it are all
// set and the count starts afresh. So it stays, and with it the few objects before it in that word.

import { Gauge } from "../../layout/gauges";
import { GRANULE_SHIFT, HEADER_BYTES } from "../../layout/heap";
import { bitOf } from "../base/bits";
import { count, gauge } from "../base/gauges";
import { Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import { addressOf, endGranuleOf, fillGranules, firstGranuleOf } from "../memory/granules";
import { footprintOf } from "../memory/object";
import { startAtOrBefore } from "../memory/object-starts";
import { describe, granuleOf, setTagEntry } from "../memory/page";
import { forgetSlots } from "../memory/remembered-set";
import { GRANULES_PER_PAGE, WORDS_PER_PAGE, tables } from "../memory/tables";
import { Forwarding, Move, takeFreeTag } from "./forwarding";

/** The live granules of a word that are pinned, or that an escaped address points into. */
@inline
function holdsInWord(word: u32): u64 {
  return (tables.pins.word(word) | tables.heldAddresses.word(word)) & tables.marks.word(word);
}

/** Fills in a new record for an indexed page. */
export function planSqueeze(forwarding: Forwarding, page: u32): void {
  const firstWord = page * WORDS_PER_PAGE;
  const marks = forwarding.marks;
  marks.wipe(0, WORDS_PER_PAGE);
  for (let word = firstWord; word < firstWord + WORDS_PER_PAGE; word++) {
    for (let holds = holdsInWord(word); holds; holds &= holds - 1) {
      const start = granuleOf(startAtOrBefore(addressOf((word << 6) + <u32>ctz(holds)))) % GRANULES_PER_PAGE;
      marks.setInWord(start >> 6, (bitOf(start) << 1) - 1);
    }
  }
  let rank: u32 = 0;
  for (let word: u32 = 0; word < WORDS_PER_PAGE; word++) {
    // Granule 0 has no rank.
    const stays = marks.word(word) & ~u64(!word);
    if (stays && word) rank = (word << 6) - 1;
    const live = stays | tables.marks.word(firstWord + word);
    forwarding.setWord(word, live, rank);
    rank += <u32>popcnt(live);
  }
  forwarding.first = addressOf(firstGranuleOf(page));
  forwarding.split = forwarding.liveGranules = <u16>rank;
}

/** pin-or-move: an object may have come to be held since the plan was made. This reads no header, so it may race. */
export function wouldMoveHeldObject(forwarding: Forwarding): bool {
  const page: u32 = forwarding.page;
  for (let word = page * WORDS_PER_PAGE; word < (page + 1) * WORDS_PER_PAGE; word++) {
    for (let holds = holdsInWord(word); holds; holds &= holds - 1) {
      const object = startAtOrBefore(addressOf((word << 6) + <u32>ctz(holds)));
      if (forwarding.forward(object) != object) return true;
    }
  }
  return describe(page).isHeldForGood;
}

/** The object's marks and start bit go with it. The heal phase remembers its slots again. */
function slideObject(forwarding: Forwarding, object: Address, footprint: u32): void {
  const target = forwarding.forward(object);
  const granules = footprint >> GRANULE_SHIFT;
  if (target != object) {
    forgetSlots(object - HEADER_BYTES, footprint);
    forgetSlots(target - HEADER_BYTES, footprint);
  }
  beginUnstoppable();
  if (target != object) {
    memory.copy(target - HEADER_BYTES, object - HEADER_BYTES, footprint);
    fillGranules(tables.marks, granuleOf(object), granuleOf(object) + granules, false);
    fillGranules(tables.marks, granuleOf(target), granuleOf(target) + granules, true);
    tables.objectStarts.clear(granuleOf(object));
    fillGranules(tables.objectStarts, granuleOf(target), granuleOf(target) + granules, false);
    tables.objectStarts.set(granuleOf(target));
    gauge(Gauge.RelocatedBytes).add(footprint);
  }
  forwarding.slideCursor = <u16>((granuleOf(object) % GRANULES_PER_PAGE) + granules);
  endUnstoppable();
  spend(8 + (granules >> 2));
}

/** For a claimed record. As in a slide, another thread can go on from the cursor after a death. */
export function squeeze(forwarding: Forwarding): void {
  const page: u32 = forwarding.page;
  const start = page * GRANULES_PER_PAGE,
    end = endGranuleOf(page);
  for (let from: u32; (from = tables.marks.nextSet(start + forwarding.slideCursor, end)) < end;) {
    slideObject(forwarding, addressOf(from), footprintOf(addressOf(from)));
  }
  const tag = takeFreeTag(page);
  beginUnstoppable();
  setTagEntry(page, tag);
  count(Gauge.SqueezedPages);
  forwarding.state.value = Move.Done;
  endUnstoppable();
}
