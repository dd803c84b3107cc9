// Applies the policy's thresholds as a thread allocates: starts cycles, and assists when they lag.

import { Gauge, Mode } from "../../layout/gauges";
import { GRANULE_BYTES } from "../../layout/heap";
import { count, gauge, inMode, reading, recordPause } from "../base/gauges";
import { nanos } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { cycleRequested, hasWork, requestCycle, wakeCollectors } from "../cycle/requests";
import { MUTATOR_STEP_UNITS, briefStep, markingStep, step, stepOf } from "../cycle/step";
import { freePageCount } from "../memory/free-pages";
import { usablePages } from "../memory/growth";
import { frontier } from "../memory/sections";
import { incurDebt, isPastLimit } from "./debt";

/** With no collector thread, or when it is urgent, an assist is one step for each this many bytes. */
const BYTES_PER_STEP: u32 = 16384;
const MOST_STEPS: u32 = 8;
/** Far past the goal there is no such limit, or a run of large objects would outgrow any mark. */
const BYTES_PER_LATE_STEP: u32 = 65536;
/** Beside a collector thread, urgent assists come this many times as often, and are that much shorter. */
const URGENT_SPLIT: u32 = 4;
const LEAST_STRIDE_BYTES: u32 = 512;

/** How much this thread may allocate before it calls `pace` again. */
export let strideBytes: u32 = BYTES_PER_STEP;

function isFarBehind(): bool {
  return isPastLimit() || reading(Gauge.UsedPages) >= (reading(Gauge.CapacityPages) >> 2) * 3;
}

function workHard(bytes: u32): bool {
  let steps = min(max<u32>(bytes / BYTES_PER_STEP, 1), MOST_STEPS);
  if (isFarBehind()) steps = max(steps, bytes / BYTES_PER_LATE_STEP);
  if (!step()) return false;
  while (--steps && step());
  return true;
}

/** Once half the heap is in use, the assists close up as the rest fills, so that the cycle ends first. */
function urgentStride(): u32 {
  const capacity = reading(Gauge.CapacityPages);
  const room = min(2 * (capacity - reading(Gauge.UsedPages)), capacity);
  return max(((BYTES_PER_STEP / URGENT_SPLIT) * room) / capacity, LEAST_STRIDE_BYTES) & ~(GRANULE_BYTES - 1);
}

function workBesideCollector(bytes: u32, strides: u32): bool {
  const isRunning = reading(Gauge.RunningCollectors) != 0;
  if (isRunning && reading(Gauge.UsedPages) < reading(Gauge.UrgentPages)) return briefStep();
  if (bytes > BYTES_PER_STEP || inMode(Mode.Stress)) return workHard(bytes);
  const units = (min(strides, URGENT_SPLIT) * MUTATOR_STEP_UNITS) / URGENT_SPLIT;
  strideBytes = urgentStride();
  // The other phases come a page at a time. The collector thread does them alone, until it has fallen far behind.
  return isRunning && !isFarBehind() ? markingStep(units) : stepOf(units);
}

function assist(bytes: u32, strides: u32): void {
  needDeepStack();
  const start = nanos();
  const hasWorked = reading(Gauge.CollectorThreads) ? workBesideCollector(bytes, strides) : workHard(bytes);
  const hasPaid = isPastLimit() && incurDebt(bytes);
  if (!hasWorked && !hasPaid) return;
  count(Gauge.Assists);
  recordPause(start);
}

/** If this thread dies half-way, the next to allocate wakes the collector threads. */
function runOwnCycle(): void {
  needDeepStack();
  const start = nanos();
  cycleRequested.raise();
  stepOf(reading(Gauge.OwnCycleUnits));
  if (hasWork()) wakeCollectors();
  count(Gauge.Assists);
  recordPause(start);
}

/** A safepoint. */
export function pace(bytes: u32): void {
  const strides = max<u32>(bytes / strideBytes, 1);
  strideBytes = BYTES_PER_STEP;
  if (gauge(Gauge.AllocatedBytes).value + bytes >= gauge(Gauge.TriggerBytes).value) {
    if (reading(Gauge.OwnCycleUnits) && !hasWork()) return runOwnCycle();
    requestCycle();
  }
  if (hasWork()) {
    wakeCollectors();
    // A collector thread that is still starting counts as one that lags.
    if (!reading(Gauge.CollectorThreads) || reading(Gauge.UsedPages) >= reading(Gauge.AssistPages))
      assist(bytes, strides);
  } else if (freePageCount() < <i32>(reading(Gauge.ReservePages) >> 1) && frontier.value < usablePages.value) {
    wakeCollectors();
  }
}
