// Cycles that run on the last plans, without asking the policy. gc/churn.ts says when they may. Driver only.

import { Decision, FullStage, Gauge, OldState, OldWork } from "../../layout/gauges";
import { gauge, reading } from "../base/gauges";
import { decide } from "../base/host";

@final @unmanaged
class Repeats {
  allocatedAtStart: i64;
  isRepeating: bool;
}

const repeats = changetype<Repeats>(memory.data(offsetof<Repeats>(), 8));

/** Of the cycle under way, or else of the last one. */
@inline
export function isRepeating(): bool {
  return repeats.isRepeating;
}

function mayRepeat(): bool {
  const isOldIdle = reading(Gauge.OldState) == OldState.Idle && reading(Gauge.OldWork) == OldWork.None;
  const isPlain = reading(Gauge.FullStage) == FullStage.None && isOldIdle;
  const hasRoom = reading(Gauge.UsedPages) < reading(Gauge.RepeatBelowPages) && !reading(Gauge.StalledThreads);
  return gauge(Gauge.RepeatsLeft).value > 0 && isPlain && hasRoom;
}

export function planCycleStart(): void {
  gauge(Gauge.OwedUnits).value = 0;
  gauge(Gauge.CycleUnits).value = 0;
  gauge(Gauge.AllocatingThreads).value = 0;
  repeats.allocatedAtStart = gauge(Gauge.AllocatedBytes).value;
  repeats.isRepeating = mayRepeat();
  if (repeats.isRepeating) gauge(Gauge.StartOld).value = 0;
  else decide(Decision.CycleStart);
}

export function planRelocation(): void {
  if (!repeats.isRepeating) decide(Decision.Relocation);
}

export function planCycleEnd(): void {
  gauge(Gauge.IsIdleCycle).value = 0;
  if (!repeats.isRepeating) return decide(Decision.CycleEnd);
  gauge(Gauge.TriggerBytes).value = repeats.allocatedAtStart + gauge(Gauge.RepeatBytes).value;
  gauge(Gauge.IdleTriggerBytes).value = gauge(Gauge.TriggerBytes).value;
  const wasBrief = gauge(Gauge.CycleUnits).value <= gauge(Gauge.OwnCycleUnits).value;
  if (wasBrief) gauge(Gauge.RepeatsLeft).add(-1);
  else gauge(Gauge.RepeatsLeft).value = 0;
}
