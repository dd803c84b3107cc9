// The phases that work through a list of pages or records. Any number of threads claim items from it.

import { FullStage, Gauge, Phase } from "../../layout/gauges";
import { PROTECTED } from "../../layout/heap";
import { LINE_BYTES, Long, Word } from "../base/atomics";
import { reading } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend, unitsLeft } from "../base/work-budget";
import { releaseEmptyManualBlocks } from "../blocks/manual-cache";
import { healMoved, healSurvivor } from "../heal/heal";
import { scanRootPages, scanSharedRoots } from "../mark/roots";
import { old, young } from "../memory/generation";
import { setTagEntry, tagEntryOf } from "../memory/page";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";
import { Forwarding, Move, forwardingAt, releaseForwarding } from "../relocate/forwarding";
import { movePage } from "../relocate/move";
import { Thread, self } from "../threads/thread";
import { clearBuckets } from "../weak/ephemeron";
import { clearOldMarks, selectOldPages, selectSurvivor } from "./select";
import { survivorCount, survivorEntry, sweepPages } from "./sweep";

const PAGES_PER_ITEM: u32 = 32;
const PAGES_PER_ROOT_ITEM: u32 = 256;
const BUCKETS_PER_ITEM: u32 = 1024;

/** Phase, item count and next item in one word, so that a late claim cannot be taken for the wrong pass. */
const cursor = changetype<Long>(memory.data(LINE_BYTES, 16));
const itemsLeft = changetype<Word>(memory.data(LINE_BYTES, 16));

/** The old records from this index on belong to the current pass. */
export const firstOldForwarding = changetype<Word>(memory.data(4, 4));

@inline
function forwardingCount(): u32 {
  return young.forwardings.value + old.forwardings.value - firstOldForwarding.value;
}

function forwardingOfItem(item: u32): Forwarding {
  const youngCount = young.forwardings.value;
  return item < youngCount
    ? forwardingAt(young, item)
    : forwardingAt(old, firstOldForwarding.value + item - youngCount);
}

@inline
function bucketsToClear(): u32 {
  return tables.waiterBuckets << reading(Gauge.SweepsOld);
}

@inline
function itemsOf(phase: Phase): u32 {
  const pages = frontier.value - tables.firstPage;
  switch (phase) {
    case Phase.Roots:
      return pages / PAGES_PER_ROOT_ITEM + 1;
    case Phase.ClearWeak:
      return bucketsToClear() / BUCKETS_PER_ITEM + 1;
    case Phase.Select:
      return survivorCount.value;
    case Phase.Release:
    case Phase.Protect:
    case Phase.Relocate:
      return forwardingCount();
    case Phase.Heal:
      return forwardingCount() + survivorCount.value;
    default:
      return pages / PAGES_PER_ITEM + 1;
  }
}

function healItem(item: u32): void {
  if (item < forwardingCount()) {
    healMoved(forwardingOfItem(item));
    return;
  }
  const page: u32 = load<u16>(survivorEntry(item - forwardingCount()));
  if (page) healSurvivor(page);
}

function protect(forwarding: Forwarding): void {
  // Run again, it must not undo a pin, and only a protected page can be pinned.
  if (tagEntryOf(forwarding.page) & PROTECTED || forwarding.state.value != Move.Candidate) return;
  setTagEntry(forwarding.page, forwarding.tag | PROTECTED);
}

function runItem(phase: Phase, item: u32): void {
  const size = phase == Phase.Roots ? PAGES_PER_ROOT_ITEM : PAGES_PER_ITEM;
  const first = tables.firstPage + item * size;
  const end = min(first + size, tables.endPage);
  switch (phase) {
    case Phase.ClearOldMarks:
      clearOldMarks(first, end);
      break;
    case Phase.Roots:
      if (!item) scanSharedRoots();
      scanRootPages(first, end);
      break;
    case Phase.ClearWeak:
      clearBuckets(item * BUCKETS_PER_ITEM, min((item + 1) * BUCKETS_PER_ITEM, bucketsToClear()));
      break;
    case Phase.Release:
      releaseForwarding(forwardingOfItem(item));
      break;
    case Phase.Sweep:
      if (!item && reading(Gauge.FullStage) == FullStage.Compact) releaseEmptyManualBlocks();
      sweepPages(first, end);
      break;
    case Phase.Select:
      selectSurvivor(item);
      break;
    case Phase.SelectOld:
      selectOldPages(first, end);
      break;
    case Phase.Protect:
      protect(forwardingOfItem(item));
      break;
    case Phase.Relocate:
      movePage(forwardingOfItem(item));
      break;
    case Phase.Heal:
      healItem(item);
      break;
  }
  spend(8);
}

@inline
export function startPass(phase: Phase): void {
  const items = itemsOf(phase);
  itemsLeft.value = items;
  cursor.value = ((<i64>phase) << 56) | ((<i64>items) << 32);
}

@inline
export function isPassFinished(): bool {
  return !itemsLeft.value;
}

@inline
function holdsItem(claim: i64): bool {
  return <u32>claim < ((<u32>(claim >> 32)) & 0xffffff);
}

/** Every item can be run again, whether it was cut short or its thread died just after it. */
export function runItemOf(thread: Thread): void {
  if (!thread.passClaim) return;
  runItem(<Phase>(thread.passClaim >> 56), <u32>thread.passClaim);
  beginUnstoppable();
  itemsLeft.add(-1);
  thread.passClaim = 0;
  endUnstoppable();
}

/** Spends this thread's budget on the current pass. Returns false if no item was left to claim. */
export function passStep(): bool {
  let hasWorked = false;
  while (unitsLeft > 0 && holdsItem(cursor.value)) {
    beginUnstoppable();
    const claim = cursor.add(1) - 1;
    if (holdsItem(claim)) self.passClaim = claim;
    endUnstoppable();
    if (!holdsItem(claim)) break;
    runItemOf(self);
    hasWorked = true;
  }
  return hasWorked;
}
