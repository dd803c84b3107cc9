// The roots. Each young cycle scans them, and the one that starts an old mark scans for both.

import { Gauge, OldState } from "../../layout/gauges";
import { GRANULE_SHIFT, SLOT_BYTES, TAG_MASK } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { reading } from "../base/gauges";
import { CHECKED, assertInvariant } from "../base/invariants";
import { ADDRESS_BYTES, Address, loadStored, slotAt } from "../base/slot";
import { spend } from "../base/work-budget";
import { shade } from "../grey/grey";
import { headerOf, layoutOf } from "../memory/object";
import { isOld, objectIn, pageOf, spaceOf, untagged } from "../memory/page";
import { noteUse } from "../memory/recent-use";
import { WORDS_PER_PAGE, sharedRootAt, tables } from "../memory/tables";
import { loadObject } from "../relocate/load-barrier";
import { Thread } from "../threads/thread";

function looksLikeBase(object: Address): bool {
  return !(object & TAG_MASK) && headerOf(object).typeId < reading(Gauge.TypeCount);
}

function shadeFramed(object: Address): void {
  if (!spaceOf(pageOf(object))) return;
  if (CHECKED) assertInvariant(Invariant.ExactRoots, looksLikeBase(object), object);
  noteUse(object);
  if (layoutOf(object).isView) noteUse(untagged(loadStored(object)));
  shade(object);
}

export function scanThreadRoots(thread: Thread): void {
  if (!thread.area) return;
  shadeFramed(objectIn(thread.result));
  for (let frame = thread.frameBase; frame < thread.frameTop; frame += ADDRESS_BYTES)
    shadeFramed(objectIn(load<usize>(frame)));
  const end = slotAt(thread.roots, reading(Gauge.ThreadRootCount));
  for (let slot = thread.roots; slot < end; slot += SLOT_BYTES) shade(loadObject(slot));
}

export function scanSharedRoots(): void {
  for (let index: u32 = 0; index < tables.sharedRootCount; index++) {
    shade(loadObject(sharedRootAt(index)));
  }
  spend(tables.sharedRootCount);
}

function scanRootPage(page: u32): void {
  if (isOld(page)) {
    if (reading(Gauge.OldState) != OldState.Starting) return;
    // Now that they are old, the slots that hold them are enough.
    tables.linked.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
  }
  spend(WORDS_PER_PAGE);
  for (let word = page * WORDS_PER_PAGE; word < (page + 1) * WORDS_PER_PAGE; word++) {
    for (let bits = tables.pins.word(word) | tables.linked.word(word); bits; bits &= bits - 1) {
      shade(((word << 6) + <u32>ctz(bits)) << GRANULE_SHIFT);
      spend(2);
    }
  }
}

/** Shades the pinned and linked objects of a range of pages. */
export function scanRootPages(first: u32, end: u32): void {
  for (let page = first; (page = tables.rootPages.nextSet(page, end)) < end; page++) scanRootPage(page);
}
