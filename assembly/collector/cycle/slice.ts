// A slice is the time for which a thread does the collector's work at once. It is spent in parts, each of one kind of
// work. A part's budget comes from what a unit of that kind is predicted to cost, and what it really cost goes back to
// the predictor in gc/predictor.ts. Nothing reads the clock within a part.

import { Gauge, Phase, Work } from "../../layout/gauges";
import { gauge, tally } from "../base/gauges";
import { nanos } from "../base/host";
import { setBudget, unitsLeft } from "../base/work-budget";
import { phase } from "../threads/signals";
import { isRepeating } from "./repeats";

export const ANY_UNITS = i32.MAX_VALUE;
export const ANY_NANOS: i64 = 1 << 40;

/** Time beyond these went to another thread, and says nothing of the work. The first is the tick of a coarse clock. */
const MOST_EXTRA_NANOS: i64 = 1_000_000;
const MOST_NANOS_PER_UNIT: i64 = 100;

let nanosLeft: i64 = 0;
let mostUnits: i32 = 0;
let partUnits: i32 = 0;
/** When the last part ended, or -1 if the slice goes by predictions alone. */
let partStartNanos: i64 = 0;
/** The work of this thread's current or last slice. */
export let sliceUnits: i32 = 0;

export function currentWork(): Work {
  const now = phase.value;
  return now == Phase.Relocate ? Work.Copy : now == Phase.Mark || now == Phase.Idle ? Work.Mark : Work.Scan;
}

@inline
function picosPerUnit(work: Work): i64 {
  return max<i64>(gauge(Gauge.UnitPicos + work).value, 1);
}

export function unitsIn(length: i64, work: Work): i32 {
  return <i32>min<i64>((length * 1000) / picosPerUnit(work) + 1, ANY_UNITS);
}

/** It ends at whichever limit it reaches first. During churn the clock would cost as much as the work. */
export function beginSlice(length: i64, units: i32): void {
  nanosLeft = length;
  mostUnits = units;
  sliceUnits = 0;
  partStartNanos = isRepeating() ? -1 : nanos();
}

@inline
export function hasSliceLeft(): bool {
  return nanosLeft > 0 && sliceUnits < mostUnits;
}

export function beginPart(work: Work): void {
  partUnits = min(unitsIn(nanosLeft, work), mostUnits - sliceUnits);
  setBudget(partUnits);
}

/** A change of phase has no `isMeasured` units, since it may run the policy. */
export function endPart(work: Work, isMeasured: bool = true): void {
  const units = partUnits - unitsLeft;
  let length = (units * picosPerUnit(work)) / 1000;
  if (partStartNanos >= 0) {
    const now = nanos();
    const measured = now - partStartNanos;
    partStartNanos = now;
    length = max(length, measured);
    if (isMeasured) {
      tally(Gauge.WorkUnits + work, units);
      tally(Gauge.WorkNanos + work, min(measured, MOST_EXTRA_NANOS + units * MOST_NANOS_PER_UNIT));
    }
  }
  sliceUnits += units;
  nanosLeft -= length;
}
