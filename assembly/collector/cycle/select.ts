// Applies the policy's thresholds to each page: leave it, promote it in place, or choose it to move.

import { FullStage, Gauge, MAX_AGE } from "../../layout/gauges";
import { count, gauge, reading } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import { isInWindow } from "../memory/free-pages";
import { old, young } from "../memory/generation";
import { Descriptor, Kind, clearMarks, describe, isOld, setSpace } from "../memory/page";
import { tables } from "../memory/tables";
import { TO_OLD, hasForwarding, prepareForwarding } from "../relocate/forwarding";
import { countPromoted } from "../relocate/move";
import { areViewsWatched } from "../relocate/views";
import { selectToRearrange } from "./rearrange";
import { densityBucketOf, survivorEntry } from "./sweep";

const PREPARATION_UNITS = 64;

function becomesOldInPlace(descriptor: Descriptor, age: u32): bool {
  if (descriptor.isHeldForGood || reading(Gauge.FullStage) == FullStage.Tenure) return true;
  if (descriptor.liveBytes >= reading(Gauge.DenseBytes)) return age >= reading(Gauge.DenseTenureAge);
  // A page that keeps being pinned would otherwise be traced in every cycle for good.
  return descriptor.wasPinned && age >= <u32>MAX_AGE;
}

function selectYoungPage(page: u32): void {
  const descriptor = describe(page);
  const age = min<u32>(descriptor.age + 1, MAX_AGE);
  descriptor.age = <u8>age;
  if (becomesOldInPlace(descriptor, age)) {
    beginUnstoppable();
    countPromoted(descriptor.liveBytes);
    count(Gauge.OldPages);
    setSpace(page, old.liveSpace);
    endUnstoppable();
  } else if (descriptor.liveBytes < reading(Gauge.DenseBytes)) {
    spend(PREPARATION_UNITS);
    const targetAge = age >= min<u32>(reading(Gauge.TenureAge), MAX_AGE) ? TO_OLD : age;
    prepareForwarding(young, page, targetAge);
  }
}

export function selectSurvivor(index: u32): void {
  const page: u32 = load<u16>(survivorEntry(index));
  if (describe(page).kind != <u8>Kind.Bump || isOld(page)) return;
  // It has a record already if a thread died between making that and the store below.
  if (!hasForwarding(page)) selectYoungPage(page);
  // From here on the record stands for the page, which may be freed and reused before the cycle ends.
  if (hasForwarding(page)) store<u16>(survivorEntry(index), 0);
}

function isWithinQuota(bucket: u32): bool {
  const lastBucket = reading(Gauge.OldBucket);
  return bucket < lastBucket || (bucket == lastBucket && gauge(Gauge.OldBucketQuota).add(-1) >= 0);
}

export function selectOldPages(first: u32, end: u32): void {
  for (let page = first; page < end; page++) {
    if (!isOld(page) || !describe(page).evacuable) continue;
    if (areViewsWatched.value) selectToRearrange(page);
    if (!describe(page).evacuable) continue;
    const descriptor = describe(page);
    const bucket = densityBucketOf(descriptor.liveBytes);
    if (!isInWindow(page) && !isWithinQuota(bucket)) continue;
    spend(PREPARATION_UNITS);
    beginUnstoppable();
    descriptor.evacuable = false;
    gauge(Gauge.OldCandidates + bucket).add(-1);
    endUnstoppable();
    if (!descriptor.isHeldInPlace) prepareForwarding(old, page, TO_OLD);
  }
}

/** What is still to be evacuated waits for the next mark's fresher figures. */
function clearOldPage(page: u32): void {
  spend(8);
  describe(page).evacuable = describe(page).hasLeftoverMarks = false;
  clearMarks(page);
}

/** Ahead of an old mark. The young cycle that starts it then clears only the pages promoted meanwhile. */
export function clearOldMarksEarly(first: u32, end: u32): void {
  for (let page = first; page < end; page++) {
    if (!isOld(page) || tables.clearedPages.has(page)) continue;
    clearOldPage(page);
    tables.clearedPages.set(page);
  }
}

/** Before an old mark. Nothing marks an old page between two of those. */
export function clearOldMarks(first: u32, end: u32): void {
  for (let page = first; page < end; page++) {
    if (isOld(page) && !(tables.clearedPages.has(page) && tables.clearedPages.clear(page))) clearOldPage(page);
  }
}
