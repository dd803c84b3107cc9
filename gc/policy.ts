// The policies that a heap can run under.

import { DENSITY_BUCKETS, MAX_AGE } from "../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../assembly/layout/heap.js";
import { planRelocation } from "./evacuation.js";
import { planPacing, planStart } from "./pacing.js";
import type { Policy } from "./snapshot.js";
import { wouldCollectorThreadsPay } from "./staffing.js";

export const adaptivePolicy: Policy = {
  atCycleStart: planStart,
  atRelocation: planRelocation,
  atCycleEnd: planPacing,
  wantsCollectorThreads: wouldCollectorThreadsPay,
};

/** Between cycles, mutators allocate this share of the heap in use, so that a large heap still makes progress. */
const STRESS_GAP = 1 / 64;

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
      oldBucket: DENSITY_BUCKETS,
      oldBucketQuota: 0,
    },
    history,
  ],
  atCycleEnd: ({ allocatedBytes, usedBytes, capacityBytes, youngCycles, hasCollectorThread }, history) => [
    {
      triggerBytes: allocatedBytes + Math.min(usedBytes, capacityBytes - usedBytes) * STRESS_GAP,
      assistBytes: youngCycles % 2 === 0 || !hasCollectorThread ? 0 : capacityBytes / 2,
      urgentBytes: youngCycles % 4 === 2 ? capacityBytes / 2 : 0,
      reserveBytes: 0,
      churn:
        youngCycles % 13 === 12
          ? { ownUnits: 4000, repeats: 2, gapBytes: 0, belowBytes: capacityBytes / 2 }
          : undefined,
    },
    history,
  ],
  wantsCollectorThreads: () => true,
};

/** For measuring the barriers alone: no cycle starts until the heap is full. */
export const idlePolicy: Policy = {
  ...adaptivePolicy,
  atCycleEnd: (snapshot, history) => {
    const [plan, next] = planPacing(snapshot, history);
    return [{ ...plan, triggerBytes: Number.MAX_SAFE_INTEGER, idleTriggerBytes: undefined }, next];
  },
};
