// Connects the collector to the policy: reads a snapshot from the gauges, and writes the plan back.
// It runs on whichever thread is driving the cycle.

import {
  DENSITY_BUCKETS,
  Decision,
  FullStage,
  Gauge,
  MAX_AGE,
  OldState,
  OldWork,
  Work,
} from "../../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../assembly/layout/heap.js";
import { adaptivePolicy, idlePolicy, stressPolicy } from "../../gc/policy.js";
import { NO_HISTORY, WORKS, type History, type PacingPlan, type Policy, type Snapshot } from "../../gc/snapshot.js";
import type { Collector } from "../core/collector.js";
import { logCycleEnd, logCycleStart, logOldCycleEnd } from "../telemetry/log.js";
import { NANOS_PER_MS } from "../telemetry/stats.js";
import { SharedRecord } from "../core/shared-record.js";
import type { PolicyName } from "../platform/shared.js";

const POLICIES: Record<PolicyName, Policy> = { adaptive: adaptivePolicy, stress: stressPolicy, idle: idlePolicy };

const sharedHistory = new SharedRecord<History>(NO_HISTORY);

const workOf = (collector: Collector, work: Work): { units: number; ms: number } => ({
  units: collector.read(Gauge.WorkUnits, work),
  ms: collector.read(Gauge.WorkNanos, work) / NANOS_PER_MS,
});

function takeSnapshot(collector: Collector): Snapshot {
  const oldState: OldState = collector.read(Gauge.OldState);
  const fullStage: FullStage = collector.read(Gauge.FullStage);
  return {
    nowMs: collector.nowMs(),
    pauseGoalMs: collector.read(Gauge.PauseGoalNanos) / NANOS_PER_MS,
    cores: collector.read(Gauge.Cores),
    allocatingThreads: collector.read(Gauge.AllocatingThreads),
    work: {
      mark: workOf(collector, Work.Mark),
      copy: workOf(collector, Work.Copy),
      scan: workOf(collector, Work.Scan),
    },
    capacityBytes: collector.read(Gauge.CapacityPages) * PAGE_BYTES,
    usedBytes: collector.read(Gauge.UsedPages) * PAGE_BYTES,
    oldBytes: collector.read(Gauge.OldPages) * PAGE_BYTES,
    allocatedBytes: collector.read(Gauge.AllocatedBytes),
    promotedBytes: collector.read(Gauge.PromotedBytes),
    youngCycles: collector.read(Gauge.YoungCycles),
    oldMarkedBytes: collector.read(Gauge.OldMarkedBytes),
    survivedBytes: collector.readAll(Gauge.SurvivedBytes, MAX_AGE),
    cycleUnits: collector.read(Gauge.CycleUnits),
    oldCandidates: collector.readAll(Gauge.OldCandidates, DENSITY_BUCKETS),
    hasCollectorThread: collector.read(Gauge.RunningCollectors) > 0,
    isStalled: collector.read(Gauge.StalledThreads) > 0,
    isIdleCycle: collector.read(Gauge.IsIdleCycle) === 1,
    isOldMarking: oldState === OldState.Starting || oldState === OldState.Marking,
    isOldMarked: oldState === OldState.Marked,
    isOldReclaiming: collector.read(Gauge.IsOldReclaiming) === 1,
    isFull: fullStage !== FullStage.None,
    compactsFully: fullStage === FullStage.Compact,
  };
}

function startCycle(collector: Collector, policy: Policy, snapshot: Snapshot, past: History): History {
  const [plan, history] = policy.atCycleStart(snapshot, past);
  collector.write(Gauge.StartOld, Number(plan.oldCause !== undefined));
  // A thread that has died unwatched holds nobody up, so nothing else would ever free its roots.
  if (plan.oldCause !== undefined || snapshot.isFull) collector.exports.lookForDeaths();
  logCycleStart(collector, snapshot, plan);
  return history;
}

function selectPages(collector: Collector, policy: Policy, snapshot: Snapshot, past: History): History {
  const [plan, history] = policy.atRelocation(snapshot, past);
  collector.write(Gauge.DenseBytes, plan.denseBytes);
  collector.write(Gauge.TenureAge, plan.tenureAge);
  collector.write(Gauge.DenseTenureAge, plan.denseTenureAge);
  return history;
}

function selectOldPages(collector: Collector, policy: Policy, snapshot: Snapshot, past: History): History {
  const [plan, history] = policy.atOldRound(snapshot, past);
  collector.write(Gauge.OldBucket, plan.oldBucket);
  collector.write(Gauge.OldBucketQuota, plan.oldBucketQuota);
  return history;
}

const OLD_WORK = { clear: OldWork.ClearMarks, evacuate: OldWork.Evacuate };

function writePacing(collector: Collector, plan: PacingPlan): void {
  collector.write(Gauge.PlannedOldWork, plan.oldWork ? OLD_WORK[plan.oldWork] : OldWork.None);
  collector.write(Gauge.OldSliceUnits, plan.slices.oldSliceUnits);
  collector.write(Gauge.SliceNanos, plan.slices.sliceMs * NANOS_PER_MS);
  WORKS.forEach((kind, work) =>
    collector.write(Gauge.UnitPicos + work, plan.slices.unitMs[kind] * NANOS_PER_MS * 1000),
  );
  collector.write(Gauge.AssistPercent, plan.assistShare * 100);
  collector.write(Gauge.TriggerBytes, plan.triggerBytes);
  collector.write(Gauge.IdleTriggerBytes, plan.idleTriggerBytes ?? plan.triggerBytes);
  collector.write(Gauge.AssistPages, plan.assistBytes / PAGE_BYTES);
  collector.write(Gauge.UrgentPages, plan.urgentBytes / PAGE_BYTES);
  collector.write(Gauge.ReservePages, plan.reserveBytes / PAGE_BYTES);
  collector.write(Gauge.OwnCycleUnits, plan.churn?.ownUnits ?? 0);
  // The log has a line for every cycle.
  collector.write(Gauge.RepeatsLeft, collector.shared.logPath ? 0 : (plan.churn?.repeats ?? 0));
  collector.write(Gauge.RepeatBytes, plan.churn?.gapBytes ?? 0);
  collector.write(Gauge.RepeatBelowPages, (plan.churn?.belowBytes ?? 0) / PAGE_BYTES);
}

function endCycle(collector: Collector, policy: Policy, snapshot: Snapshot, past: History): History {
  const [plan, history] = policy.atCycleEnd(snapshot, past);
  writePacing(collector, plan);
  if (snapshot.youngCycles > 0) logCycleEnd(collector, snapshot, past);
  for (let work = 0; work < Work.Count; work++) {
    collector.write(Gauge.WorkUnits + work, 0);
    collector.write(Gauge.WorkNanos + work, 0);
  }
  return history;
}

function endOldCycle(collector: Collector, policy: Policy, snapshot: Snapshot, past: History): History {
  const [plan, history] = policy.atOldCycleEnd(snapshot, past);
  writePacing(collector, plan);
  logOldCycleEnd(collector, snapshot);
  return history;
}

const DECIDERS = {
  [Decision.CycleStart]: startCycle,
  [Decision.Relocation]: selectPages,
  [Decision.CycleEnd]: endCycle,
  [Decision.OldRound]: selectOldPages,
  [Decision.OldCycleEnd]: endOldCycle,
};

export function decide(collector: Collector, point: Decision): void {
  const policy = POLICIES[collector.shared.policy];
  const snapshot = takeSnapshot(collector);
  const history = DECIDERS[point](collector, policy, snapshot, sharedHistory.load(collector));
  sharedHistory.store(collector, history);
  if (policy.wantsCollectorThreads(snapshot, history)) collector.startThreads?.();
}

/** Gives a new heap its first thresholds. */
export function makeFirstPlans(collector: Collector): void {
  decide(collector, Decision.CycleEnd);
  decide(collector, Decision.Relocation);
}
