// The phases that work through a list of pages or records, in a young cycle or a round of the old evacuation.

import { FullStage, Gauge, Phase } from "../../layout/gauges";
import { PROTECTED } from "../../layout/heap";
import { Word } from "../base/atomics";
import { reading } from "../base/gauges";
import { spend, unitsLeft } from "../base/work-budget";
import { releaseEmptyManualBlocks } from "../blocks/manual-cache";
import { healMoved, healSurvivor } from "../heal/heal";
import { scanRootPages, scanSharedRoots } from "../mark/roots";
import { old, young } from "../memory/generation";
import { setTagEntry, tagEntryOf } from "../memory/page";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";
import { protectCells } from "../relocate/block-records";
import { Forwarding, Move, Way, forwardingAt, releaseForwarding } from "../relocate/forwarding";
import { movePage } from "../relocate/move";
import { Thread, self } from "../threads/thread";
import { clearBuckets } from "../weak/ephemeron";
import { FIRST_OLD_KIND, runOldItemOf } from "./old-passes";
import { BUCKETS_PER_ITEM, PAGES_PER_ITEM, PASS_BYTES, Pass, kindOfClaim } from "./pass";
import { healRearranged } from "./rearrange";
import { isOldRound } from "./requests";
import { clearOldMarks, selectOldPages, selectSurvivor } from "./select";
import { survivorCount, survivorEntry, sweepYoungPages } from "./sweep";

const PAGES_PER_ROOT_ITEM: u32 = 256;

export const youngPass = changetype<Pass>(memory.data(PASS_BYTES, 16));

/** The old records from this index on belong to the current round. */
export const firstOldForwarding = changetype<Word>(memory.data(4, 4));

@inline
function forwardingCount(): u32 {
  return isOldRound.value ? old.forwardings.value - firstOldForwarding.value : young.forwardings.value;
}

function forwardingOfItem(item: u32): Forwarding {
  return isOldRound.value ? forwardingAt(old, firstOldForwarding.value + item) : forwardingAt(young, item);
}

@inline
function itemsOf(phase: Phase): u32 {
  const pages = frontier.value - tables.firstPage;
  switch (phase) {
    case Phase.Roots:
      return pages / PAGES_PER_ROOT_ITEM + 1;
    case Phase.ClearWeak:
      return tables.waiterBuckets / BUCKETS_PER_ITEM + 1;
    case Phase.Select:
      return survivorCount.value;
    case Phase.Release:
    case Phase.Protect:
    case Phase.Relocate:
      return forwardingCount();
    case Phase.Heal:
      return forwardingCount() + (isOldRound.value ? 0 : survivorCount.value);
    default:
      return pages / PAGES_PER_ITEM + 1;
  }
}

function healItem(item: u32): void {
  if (item < forwardingCount()) {
    if (isOldRound.value) healRearranged(forwardingOfItem(item));
    else healMoved(forwardingOfItem(item));
    return;
  }
  const page: u32 = load<u16>(survivorEntry(item - forwardingCount()));
  if (page) healSurvivor(page);
}

function protect(forwarding: Forwarding): void {
  if (forwarding.way == <u8>Way.Block) return protectCells(forwarding);
  // Run again, it must not undo a pin, and only a protected page can be pinned.
  if (!forwarding.page || tagEntryOf(forwarding.page) & PROTECTED) return;
  if (forwarding.isWatched || forwarding.state.value == Move.Candidate)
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
      clearBuckets(item * BUCKETS_PER_ITEM, min((item + 1) * BUCKETS_PER_ITEM, tables.waiterBuckets));
      break;
    case Phase.Release:
      releaseForwarding(forwardingOfItem(item));
      break;
    case Phase.Sweep:
      if (!item && reading(Gauge.FullStage) == FullStage.Compact) releaseEmptyManualBlocks();
      sweepYoungPages(first, end);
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
  youngPass.start(phase, itemsOf(phase));
}

/** Every item can be run again, whether it was cut short or its thread died just after it. */
export function runItemOf(thread: Thread): void {
  if (!thread.passClaim) return;
  if (kindOfClaim(thread) >= FIRST_OLD_KIND) return runOldItemOf(thread);
  runItem(<Phase>kindOfClaim(thread), <u32>thread.passClaim);
  youngPass.finishItemOf(thread);
}

/** Spends this thread's budget on the current pass. Returns false if no item was left to claim. */
export function passStep(): bool {
  const unitsBefore = unitsLeft;
  while (unitsLeft > 0 && youngPass.hasItems && youngPass.claim()) runItemOf(self);
  return unitsLeft != unitsBefore;
}
