// An independent check of the heap, with all other threads parked. It reads the collector's tables
// but shares none of its tracing or forwarding code, and it changes nothing.

import { Failure, Gauge, OldState, OldWork } from "../../layout/gauges";
import {
  OLD,
  PAGE_BYTES,
  SLOT_BYTES,
  SMALL_INTEGER,
  SMALL_LIMIT,
  TAG_MASK,
  TYPE_REFERENCE_ARRAY,
  TYPE_WEAK,
  TYPE_WIDE,
  WEAK_LINK,
  YOUNG,
} from "../../layout/heap";
import { reading } from "../base/gauges";
import { fail } from "../base/host";
import { ADDRESS_BYTES, Address, Slot, loadStored, slotAt } from "../base/slot";
import { old, young } from "../memory/generation";
import { usablePages } from "../memory/growth";
import { headerOf, layoutOf } from "../memory/object";
import { FIRST_PAYLOAD, Kind, describe, granuleOf, pageOf, spaceOf, startOf, tagEntryOf } from "../memory/page";
import { frontier } from "../memory/sections";
import {
  CARD_SHIFT,
  GRANULES_PER_PAGE,
  VERIFIER_STACK_BYTES,
  WORDS_PER_PAGE,
  sharedRootAt,
  tables,
} from "../memory/tables";
import { forwardCell } from "../relocate/block-records";
import { Forwarding, Move, Way, forwardingOf } from "../relocate/forwarding";
import { parkOthers, unparkOthers } from "../safepoints/safepoint";
import { STATUS_VACANT, threadAt, threadLimit } from "../threads/thread";

let isAfterYoungMark = false;
let isAfterOldMark = false;
let stackTop: usize = 0;
let hasPending = false;

function check(holds: bool, failure: Failure, slot: Slot, stored: usize): void {
  if (!holds) fail(failure, <u32>slot, <u32>stored);
}

/** Counts the marks from the start of the page, without the record's running totals. */
function recountForwarding(forwarding: Forwarding, object: Address): Address {
  if (forwarding.way == <u8>Way.Block) return forwardCell(forwarding, object);
  // Its counts start afresh at held objects. `isObject` checks the result against the page's index.
  if (forwarding.way == <u8>Way.Squeeze) return forwarding.forward(object);
  const granule = granuleOf(object) % GRANULES_PER_PAGE;
  if (!forwarding.marks.has(granule)) return 0;
  let before = <u32>popcnt(forwarding.marks.word(granule / 64) << (63 - (granule % 64))) - 1;
  for (let word: u32 = 0; word < granule / 64; word++) before += <u32>popcnt(forwarding.marks.word(word));
  return before < forwarding.split
    ? forwarding.first + before * 16
    : forwarding.second + (before - forwarding.split) * 16;
}

function isObject(object: Address): bool {
  const page = pageOf(object);
  if (object & TAG_MASK || page >= frontier.value || !spaceOf(page)) return false;
  if (headerOf(object).typeId >= reading(Gauge.TypeCount)) return false;
  const bytes = headerOf(object).payloadBytes;
  if (describe(page).kind == <u8>Kind.Bump) {
    if (tables.indexedPages.has(page) && !tables.objectStarts.has(granuleOf(object))) return false;
    return bytes < <u32>SMALL_LIMIT && (object % PAGE_BYTES) + bytes <= <u32>PAGE_BYTES - 8;
  }
  const first = describe(page).head;
  const cellBytes = describe(first).cellBytes;
  return (
    describe(page).kind != <u8>Kind.Free &&
    bytes <= cellBytes - 8 &&
    (object - startOf(first) - FIRST_PAYLOAD) % cellBytes == 0
  );
}

function reach(object: Address, slot: Slot): void {
  if (pageOf(object) < tables.firstPage || object & SMALL_INTEGER) return;
  check(isObject(object), Failure.NotAnObject, slot, object);
  if (!tables.verifierSeen.set(granuleOf(object))) return;
  const space = spaceOf(pageOf(object));
  if ((isAfterYoungMark && space == young.markedSpace) || (isAfterOldMark && space == old.markedSpace)) {
    check(
      tables.marks.has(granuleOf(object)),
      tables.greys.has(granuleOf(object)) ? Failure.LeftGrey : Failure.NotMarked,
      slot,
      object,
    );
  }
  if (stackTop < tables.verifierStack + VERIFIER_STACK_BYTES) {
    store<usize>(stackTop, object);
    stackTop += ADDRESS_BYTES;
  } else {
    tables.verifierPending.set(granuleOf(object));
    hasPending = true;
  }
}

function checkSlot(slot: Slot): void {
  const stored = loadStored(slot);
  if (!stored || stored & SMALL_INTEGER) return;
  check(pageOf(stored) < frontier.value, Failure.NotAnObject, slot, stored);
  const tag = stored & TAG_MASK;
  let object: Address = stored - tag;
  let needsYoungMark = false;
  if (tag && tag != tagEntryOf(pageOf(stored))) {
    const forwarding = forwardingOf(stored);
    check(changetype<usize>(forwarding) != 0 && forwarding.state.value == Move.Done, Failure.NotAnObject, slot, stored);
    check(!(forwarding.isFromOldPage ? isAfterOldMark : isAfterYoungMark), Failure.NotHealed, slot, stored);
    needsYoungMark = !forwarding.isFromOldPage;
    object = recountForwarding(forwarding, object);
    check(object != 0, Failure.NotAnObject, slot, stored);
  }
  reach(object, slot);
  if (spaceOf(pageOf(slot)) & OLD && (needsYoungMark || spaceOf(pageOf(object)) & YOUNG)) {
    const isRemembered =
      tables.remembered.has(<u32>slot / SLOT_BYTES) && tables.dirtyCards.has((<u32>slot) >> CARD_SHIFT);
    check(isRemembered || (!tag && tables.linked.has(granuleOf(object))), Failure.NotRemembered, slot, stored);
  }
}

/** No barrier stands between a view and the bytes that it points to, so its buffer may not have moved without it. */
function checkView(view: Address): void {
  const stored = loadStored(view);
  if (!(stored & TAG_MASK) || (stored & TAG_MASK) == tagEntryOf(pageOf(stored))) return;
  const buffer: Address = stored & ~TAG_MASK;
  check(recountForwarding(forwardingOf(stored), buffer) == buffer, Failure.NotAnObject, view, stored);
}

function checkSlotsOf(object: Address): void {
  const layout = layoutOf(object);
  if (layout.isView) checkView(object);
  const words = headerOf(object).payloadBytes / SLOT_BYTES;
  if (spaceOf(pageOf(object)) & OLD && describe(pageOf(object)).kind == <u8>Kind.Bump) {
    const isNoted = tables.reshapablePages.has(pageOf(object)) && tables.reshapables.has(granuleOf(object));
    check(isNoted == layout.isReshapable, Failure.NotRemembered, 0, object);
  }
  if (layout.flags & TYPE_WIDE) {
    for (let index: u32 = 0; index < layout.wideCount; index++) checkSlot(object + layout.wideOffset(index));
  } else if (layout.flags & TYPE_REFERENCE_ARRAY) {
    for (let word: u32 = 0; word < words; word++) checkSlot(slotAt(object, word));
  } else {
    // A waiting ephemeron does not make its key and value reachable.
    const isWaiting = layout.flags & TYPE_WEAK && load<u32>(object + WEAK_LINK) != 0;
    for (let word: u32 = isWaiting ? WEAK_LINK / SLOT_BYTES : 0; word < 32 && layout.references >> word; word++) {
      if ((layout.references >> word) & 1) checkSlot(slotAt(object, word));
    }
  }
}

function emptyStack(): void {
  while (stackTop > tables.verifierStack) checkSlotsOf(load<usize>((stackTop -= ADDRESS_BYTES)));
}

function checkThreadRoots(): void {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    if (thread.status.value == STATUS_VACANT || !thread.area) continue;
    reach(thread.result, 0);
    for (let frame = thread.frameBase; frame < thread.frameTop; frame += ADDRESS_BYTES)
      reach(load<usize>(frame), frame);
    for (let root: u32 = 0; root < reading(Gauge.ThreadRootCount); root++) checkSlot(slotAt(thread.roots, root));
  }
}

function checkGlobalRoots(): void {
  for (let root: u32 = 0; root < tables.sharedRootCount; root++) checkSlot(sharedRootAt(root));
  for (let page = tables.firstPage; page < frontier.value; page++) {
    if (!describe(page).pins.value) continue;
    for (let granule = page * GRANULES_PER_PAGE; granule < (page + 1) * GRANULES_PER_PAGE; granule++) {
      if (tables.pins.has(granule)) reach(granule * 16, 0);
    }
  }
}

/** A section that is not open yet can take the frontier past the pages that have tables. */
function endOfPagesInUse(): u32 {
  return min(frontier.value, usablePages.value);
}

export function forgetVerifierBits(): void {
  for (let page = tables.firstPage; page < endOfPagesInUse(); page++) {
    tables.verifierSeen.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
    tables.verifierPending.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
  }
}

function isOldUnswept(): bool {
  const work = reading(Gauge.OldWork);
  return work == OldWork.ClearWeak || work == OldWork.Release || work == OldWork.Sweep;
}

/** Throws if an invariant is broken, and then leaves the others parked until the host halts the heap. */
export function verifyHeap(afterYoungMark: bool): void {
  parkOthers();
  isAfterYoungMark = afterYoungMark;
  isAfterOldMark = (afterYoungMark && reading(Gauge.OldState) == OldState.Marked) || isOldUnswept();
  stackTop = tables.verifierStack;
  hasPending = false;
  checkThreadRoots();
  checkGlobalRoots();
  emptyStack();

  const first = tables.firstPage * GRANULES_PER_PAGE;
  const end = endOfPagesInUse() * GRANULES_PER_PAGE;
  while (hasPending) {
    hasPending = false;
    for (let granule = first; (granule = tables.verifierPending.nextSet(granule, end)) < end; granule++) {
      tables.verifierPending.clear(granule);
      checkSlotsOf(granule * 16);
      emptyStack();
    }
  }
  forgetVerifierBits();
  unparkOthers();
}
