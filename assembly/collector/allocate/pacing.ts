// Applies the policy's thresholds as a thread allocates: starts cycles, and assists when they lag.

import { Gauge } from "../../layout/board";
import { count, gauge, reading, recordPause } from "../base/board";
import { nanos } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { hasWork, requestCycle, wakeCollectors } from "../cycle/requests";
import { briefStep, step } from "../cycle/step";
import { freePageCount, frontier } from "../memory/free-pages";
import { usablePages } from "../memory/growth";

/** With no collector thread, or when it is urgent, an assist is one step for each this many bytes. */
const BYTES_PER_STEP: u32 = 16384;
const MOST_STEPS: u32 = 8;

function workHard(bytes: u32): bool {
  let steps = min(max<u32>(bytes / BYTES_PER_STEP, 1), MOST_STEPS);
  if (!step()) return false;
  while (--steps && step());
  return true;
}

function assist(bytes: u32): void {
  needDeepStack();
  const start = nanos();
  const isBrief = reading(Gauge.RunningCollectors) != 0 && reading(Gauge.UsedPages) < reading(Gauge.UrgentPages);
  if (!(isBrief ? briefStep() : workHard(bytes))) return;
  count(Gauge.Assists);
  recordPause(start);
}

/** A safepoint. */
export function pace(bytes: u32): void {
  if (gauge(Gauge.AllocatedBytes).value + bytes >= gauge(Gauge.TriggerBytes).value) requestCycle();
  if (hasWork()) {
    // A collector thread that is still starting counts as one that lags.
    if (!reading(Gauge.CollectorThreads) || reading(Gauge.UsedPages) >= reading(Gauge.AssistPages)) assist(bytes);
  } else if (freePageCount() < <i32>(reading(Gauge.ReservePages) >> 1) && frontier.value < usablePages.value) {
    wakeCollectors();
  }
}
