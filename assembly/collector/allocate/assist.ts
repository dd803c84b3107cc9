// An allocating thread's share of the collector's work. It owes work by the bytes that it allocates, and pays in slices
// that the pause goal sizes. Until the heap is far behind, those also take no more than a share of its time.

import { Gauge, Mode } from "../../layout/gauges";
import { GRANULE_BYTES } from "../../layout/heap";
import { gauge, inMode, reading, recordPause, tally } from "../base/gauges";
import { nanos } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { spareCores } from "../cycle/cores";
import { ANY_NANOS, currentWork, sliceUnits, unitsIn } from "../cycle/slice";
import { Reach, step, stepOf } from "../cycle/step";
import { BYTES_PER_VISIT, incurDebt, isOverdrawn, isPastLimit } from "./debt";

export const LONGEST_STRIDE_BYTES: u32 = 16384;
const LEAST_STRIDE_BYTES: u32 = 512;

/** What a longest stride owes: beside a collector thread that is not yet far behind, and otherwise. */
const LIGHT_UNITS: u32 = 500;
const FULL_UNITS: u32 = 3000;
/** As the cap nears, up to this many times as much. */
const MOST_URGENCY: u32 = 8;
const MOST_OWED_UNITS: i64 = 1 << 20;
const MOST_STRESS_STEPS: u32 = 8;

let owedUnits: i32 = 0;
/** What is left to pay for this thread's last large object, if the heap was far behind then. */
let unpaidBytes: u32 = 0;
/** The time that this thread may still give, as of `rationedAt`. */
let rationNanos: i64 = 0;
let rationedAt: i64 = 0;

/** Whether mutators do all the work, because no collector thread has been started or has a core. */
@inline
export function isSelfPaced(): bool {
  return !reading(Gauge.CollectorThreads) || !spareCores();
}

function isFarBehind(): bool {
  return isPastLimit() || reading(Gauge.UsedPages) >= (reading(Gauge.CapacityPages) >> 2) * 3;
}

/** A collector thread that is still starting counts as one that lags. */
function reachOfAssist(): Reach {
  if (isSelfPaced() || !reading(Gauge.RunningCollectors)) return Reach.Everything;
  if (reading(Gauge.UsedPages) < reading(Gauge.UrgentPages)) return Reach.MarkingWithoutCards;
  return isFarBehind() ? Reach.Everything : Reach.Marking;
}

/** Once half the heap is in use, the rate rises as the rest fills, so that the cycle ends first. */
function unitsPerLongestStride(reach: Reach): u32 {
  if (reach == Reach.MarkingWithoutCards) return LIGHT_UNITS;
  const capacity = reading(Gauge.CapacityPages);
  const room = min(2 * (capacity - reading(Gauge.UsedPages)), capacity);
  return (FULL_UNITS * capacity) / max(room, capacity / MOST_URGENCY + 1);
}

/** A bucket of time, which fills at the policy's share and holds little more than one pause. */
function hasRation(now: i64): bool {
  const share = gauge(Gauge.AssistPercent).value;
  const most = (3 * gauge(Gauge.PauseGoalNanos).value) >> 1;
  rationNanos = min(rationNanos + ((now - rationedAt) * share) / 100, most);
  rationedAt = now;
  return rationNanos >= 0;
}

/**
 * A large object is paid for by the small ones that follow it, so that one alone makes no long pause. A run of them
 * would outgrow any mark, so what is still unpaid falls due with the next. Returns that.
 */
function settleLargeObjects(bytes: u32): u32 {
  const unpaid = isFarBehind() ? unpaidBytes : 0;
  const isLarge = bytes > LONGEST_STRIDE_BYTES;
  unpaidBytes = !isFarBehind() ? 0 : isLarge ? bytes : unpaid - min(unpaid, BYTES_PER_VISIT);
  return isLarge ? unpaid : 0;
}

function lengthOfSlice(bytes: u32, paysAll: bool): i64 {
  if (paysAll) return ANY_NANOS;
  return bytes > LONGEST_STRIDE_BYTES ? gauge(Gauge.PauseGoalNanos).value >> 1 : gauge(Gauge.SliceNanos).value;
}

function stepUnderStress(bytes: u32): bool {
  let steps = min(max<u32>(bytes / LONGEST_STRIDE_BYTES, 1), MOST_STRESS_STEPS);
  if (isFarBehind()) steps = max(steps, bytes >> 16);
  if (!step()) return false;
  while (--steps && step());
  return true;
}

export function forgiveOwedWork(): void {
  owedUnits = 0;
  unpaidBytes = 0;
}

/** A safepoint. Returns how much the thread may allocate before it comes back. */
export function assist(bytes: u32): u32 {
  const reach = reachOfAssist();
  const rate = unitsPerLongestStride(reach);
  const units = unitsIn(gauge(Gauge.SliceNanos).value, currentWork());
  const overdueBytes = settleLargeObjects(bytes);
  const paysAll = overdueBytes != 0 && owedUnits > units;
  owedUnits = <i32>min(owedUnits + (<i64>bytes * rate) / LONGEST_STRIDE_BYTES, MOST_OWED_UNITS);
  const stride = (<u32>min((<i64>units * LONGEST_STRIDE_BYTES) / rate, LONGEST_STRIDE_BYTES)) & ~(GRANULE_BYTES - 1);
  const isDue = owedUnits >= min(units >> 1, 16 * FULL_UNITS) || inMode(Mode.Stress);
  if (!isDue && !isPastLimit()) return max(stride, LEAST_STRIDE_BYTES);

  needDeepStack();
  const start = nanos();
  let hasWorked = false;
  if (inMode(Mode.Stress)) {
    hasWorked = stepUnderStress(bytes);
  } else if (isDue && (hasRation(start) || isFarBehind())) {
    hasWorked = stepOf(lengthOfSlice(bytes, paysAll), owedUnits, reach);
  }
  owedUnits = hasWorked ? max(owedUnits - sliceUnits, 0) : min(owedUnits, units >> 1);
  const hasPaid = isPastLimit() && incurDebt(bytes, overdueBytes);
  if (hasWorked || hasPaid) {
    tally(Gauge.Assists, 1);
    rationNanos = max(rationNanos - recordPause(start), -gauge(Gauge.PauseGoalNanos).value);
  }
  return hasPaid && isOverdrawn() ? LEAST_STRIDE_BYTES : max(stride, LEAST_STRIDE_BYTES);
}
