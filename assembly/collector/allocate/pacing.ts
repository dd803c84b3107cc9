// Applies the policy's thresholds as a thread allocates: starts cycles, and assists when they lag.

import { Gauge } from "../../layout/gauges";
import { gauge, reading, recordPause, tally } from "../base/gauges";
import { nanos } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { cycleRequested, hasWork, requestCycle, wakeCollectors } from "../cycle/requests";
import { ANY_NANOS } from "../cycle/slice";
import { stepOf } from "../cycle/step";
import { freePageCount } from "../memory/free-pages";
import { usablePages } from "../memory/growth";
import { frontier } from "../memory/sections";
import { LONGEST_STRIDE_BYTES, assist, forgiveOwedWork, isSelfPaced } from "./assist";

/** How much this thread may allocate before it calls `pace` again. */
export let strideBytes: u32 = LONGEST_STRIDE_BYTES;

/** If this thread dies half-way, the next to allocate wakes the collector threads. */
function runOwnCycle(): void {
  needDeepStack();
  const start = nanos();
  cycleRequested.raise();
  stepOf(ANY_NANOS, reading(Gauge.OwnCycleUnits));
  if (hasWork()) wakeCollectors();
  tally(Gauge.Assists, 1);
  recordPause(start);
}

/** A safepoint. */
export function pace(bytes: u32): void {
  strideBytes = LONGEST_STRIDE_BYTES;
  if (gauge(Gauge.AllocatedBytes).value + bytes >= gauge(Gauge.TriggerBytes).value) {
    if (reading(Gauge.OwnCycleUnits) && !hasWork()) return runOwnCycle();
    requestCycle();
  }
  if (hasWork()) {
    wakeCollectors();
    if (isSelfPaced() || reading(Gauge.UsedPages) >= reading(Gauge.AssistPages)) strideBytes = assist(bytes);
    return;
  }
  forgiveOwedWork();
  if (freePageCount() < <i32>(reading(Gauge.ReservePages) >> 1) && frontier.value < usablePages.value) wakeCollectors();
}
