// The old cycle's passes, which any thread runs beside young cycles.

import { Gauge, OldWork, Phase } from "../../layout/gauges";
import { LINE_BYTES, Word } from "../base/atomics";
import { gauge, reading } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend, unitsLeft } from "../base/work-budget";
import { old, young } from "../memory/generation";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";
import { releaseCells } from "../relocate/block-records";
import { Way, forwardingAt, releaseForwarding } from "../relocate/forwarding";
import { phase } from "../threads/signals";
import { Thread, self } from "../threads/thread";
import { clearBuckets } from "../weak/ephemeron";
import { BUCKETS_PER_ITEM, PAGES_PER_ITEM, PASS_BYTES, Pass, kindOfClaim } from "./pass";
import { clearOldMarksEarly } from "./select";
import { sweepOldPages } from "./sweep";

/** Added to an `OldWork`, it gives a kind of pass that is no `Phase`. */
export const FIRST_OLD_KIND: u32 = Phase.Count;
const RECORDS_PER_ITEM: u32 = 16;

export const oldPass = changetype<Pass>(memory.data(PASS_BYTES, 16));
/** Signed. The work that comes before the next young cycle. */
export const oldUnitsDue = changetype<Word>(memory.data(LINE_BYTES, 16));

@inline
function itemsOf(work: OldWork): u32 {
  switch (work) {
    case OldWork.ClearWeak:
      return tables.waiterBuckets / BUCKETS_PER_ITEM + 1;
    case OldWork.Release:
      return (old.forwardings.value + RECORDS_PER_ITEM - 1) / RECORDS_PER_ITEM;
    case OldWork.Evacuate:
      return 0;
    default:
      return (frontier.value - tables.firstPage) / PAGES_PER_ITEM + 1;
  }
}

@inline
export function startOldWork(work: OldWork): void {
  beginUnstoppable();
  gauge(Gauge.OldWork).value = work;
  oldPass.start(FIRST_OLD_KIND + work, itemsOf(work));
  endUnstoppable();
}

function releaseRecords(first: u32): void {
  for (let index = first; index < min(first + RECORDS_PER_ITEM, old.forwardings.value); index++) {
    const forwarding = forwardingAt(old, index);
    if (forwarding.way == <u8>Way.Block) releaseCells(forwarding);
    else releaseForwarding(forwarding);
    spend(8);
  }
}

function runItem(work: OldWork, item: u32): void {
  const first = tables.firstPage + item * PAGES_PER_ITEM;
  const end = min(first + PAGES_PER_ITEM, tables.endPage);
  const bucket = old.firstBucket + item * BUCKETS_PER_ITEM;
  switch (work) {
    case OldWork.ClearMarks:
      clearOldMarksEarly(first, end);
      break;
    case OldWork.ClearWeak:
      clearBuckets(bucket, min(bucket + BUCKETS_PER_ITEM, old.firstBucket + tables.waiterBuckets));
      break;
    case OldWork.Release:
      releaseRecords(item * RECORDS_PER_ITEM);
      break;
    case OldWork.Sweep:
      sweepOldPages(first, end);
      break;
  }
  spend(8);
}

export function runOldItemOf(thread: Thread): void {
  runItem(<OldWork>(kindOfClaim(thread) - FIRST_OLD_KIND), <u32>thread.passClaim);
  oldPass.finishItemOf(thread);
}

/**
 * The interlocks. A young cycle starts with a handshake, which outlasts any item that was claimed before it.
 * remembered: a young mark reads the remembered slots of dead old objects, so none may be freed meanwhile.
 * And the heal phase finds promoted objects by their marks, so those are cleared only between young cycles.
 */
function mayRunOldItems(): bool {
  return reading(Gauge.OldWork) == OldWork.ClearMarks ? phase.value == Phase.Idle : !young.isMarking;
}

/** Spends this thread's budget on the old pass. Returns false if it could claim no item. */
export function oldPassStep(): bool {
  const unitsBefore = unitsLeft;
  while (unitsLeft > 0 && oldPass.hasItems && mayRunOldItems() && oldPass.claim()) runOldItemOf(self);
  if (unitsLeft == unitsBefore) return false;
  oldUnitsDue.add(unitsLeft - unitsBefore);
  return true;
}
