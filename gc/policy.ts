// The policies that a heap can run under.

import { DENSITY_BUCKETS, MAX_AGE } from "../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../assembly/layout/heap.js";
import { planRelocation, planRound } from "./evacuation.js";
import { planAfterOldCycle, planPacing, planStart } from "./pacing.js";
import { learnCosts, planSlices } from "./predictor.js";
import type { Decided, History, PacingPlan, Policy, Snapshot } from "./snapshot.js";
import { wouldCollectorThreadsPay } from "./staffing.js";

export const adaptivePolicy: Policy = {
  atCycleStart: planStart,
  atRelocation: planRelocation,
  atCycleEnd: planPacing,
  atOldRound: planRound,
  atOldCycleEnd: planAfterOldCycle,
  wantsCollectorThreads: wouldCollectorThreadsPay,
};

/** Between cycles, mutators allocate this share of the heap in use, so that a large heap still makes progress. */
const STRESS_GAP = 1 / 64;

function planStress(snapshot: Snapshot, history: History): Decided<PacingPlan> {
  const { allocatedBytes, usedBytes, capacityBytes, youngCycles, hasCollectorThread } = snapshot;
  const plan: PacingPlan = {
    triggerBytes: allocatedBytes + Math.min(usedBytes, capacityBytes - usedBytes) * STRESS_GAP,
    assistBytes: youngCycles % 2 === 0 || !hasCollectorThread ? 0 : capacityBytes / 2,
    urgentBytes: youngCycles % 4 === 2 ? capacityBytes / 2 : 0,
    reserveBytes: 0,
    oldWork: youngCycles % 3 === 0 ? "clear" : undefined,
    assistShare: 1,
    slices: { ...planSlices(snapshot, history), oldSliceUnits: youngCycles % 5 < 2 ? 0 : 4000 },
    churn:
      youngCycles % 13 === 12 ? { ownUnits: 4000, repeats: 2, gapBytes: 0, belowBytes: capacityBytes / 2 } : undefined,
  };
  return [plan, learnCosts(snapshot, history)];
}

/** Collects all the time and moves whatever can move. Its settings rotate, so that every path is taken. */
export const stressPolicy: Policy = {
  atCycleStart: (snapshot, history) => [
    { cause: "stress", oldCause: snapshot.youngCycles % 4 === 0 ? undefined : "stress" },
    planStart(snapshot, history)[1],
  ],
  atRelocation: ({ youngCycles }, history) => [
    {
      denseBytes: youngCycles % 7 === 6 ? PAGE_BYTES / 8 : PAGE_BYTES + 1,
      tenureAge: 1 + (Math.floor(youngCycles / 5) % MAX_AGE),
      denseTenureAge: 1 + (youngCycles % 3),
    },
    history,
  ],
  atCycleEnd: planStress,
  atOldRound: ({ oldCandidates, youngCycles }, history) => {
    const emptiest = oldCandidates.findIndex((pages) => pages > 0);
    const oldBucket =
      youngCycles % 2 === 0 ? DENSITY_BUCKETS : Math.min(emptiest + DENSITY_BUCKETS / 2, DENSITY_BUCKETS);
    return [{ oldBucket, oldBucketQuota: 0 }, history];
  },
  atOldCycleEnd: planStress,
  wantsCollectorThreads: () => true,
};

const untriggered = ([plan, history]: Decided<PacingPlan>): Decided<PacingPlan> => [
  { ...plan, triggerBytes: Number.MAX_SAFE_INTEGER, idleTriggerBytes: undefined },
  history,
];

/** For measuring the barriers alone: no cycle starts until the heap is full. */
export const idlePolicy: Policy = {
  ...adaptivePolicy,
  atCycleEnd: (snapshot, history) => untriggered(planPacing(snapshot, history)),
  atOldCycleEnd: (snapshot, history) => untriggered(planAfterOldCycle(snapshot, history)),
};
