// Churn: memory is allocated about as fast as it can be written, and almost none of it lasts. A cycle then takes
// less time than waking a thread or asking the policy, and any delay spills the young generation out of the cache.

import { hasOldPagesToEvacuate } from "./evacuation.js";
import { USUAL_PAUSE_GOAL_MS } from "./predictor.js";
import { MIB, type ChurnPlan, type History, type Snapshot } from "./snapshot.js";

/** In bytes per millisecond. At this rate a collector thread that wakes late finds megabytes more. */
const LEAST_CHURN_RATE = 4 * MIB;
/** The most work that a cycle may take for the allocating thread to run it at once. */
export const BRIEF_CYCLE_UNITS = 12_000;
/** The plans are made again this often, or sooner if a cycle turns out not to be brief. */
const MOST_REPEATS = 63;

export function isChurning(snapshot: Snapshot, allocationRate: number): boolean {
  const hasOldWork = snapshot.isOldMarking || snapshot.isOldMarked || hasOldPagesToEvacuate(snapshot);
  if (hasOldWork || snapshot.isOldReclaiming || snapshot.isStalled || snapshot.isFull) return false;
  return allocationRate >= LEAST_CHURN_RATE && snapshot.cycleUnits <= BRIEF_CYCLE_UNITS;
}

export function planChurn(snapshot: Snapshot, { allocationRate, youngBytes }: History): ChurnPlan | undefined {
  if (!isChurning(snapshot, allocationRate)) return undefined;
  // Large buffers that survive cost no work, so only the heap's growth tells of them.
  const belowBytes = Math.min(snapshot.usedBytes + 3 * youngBytes, snapshot.capacityBytes - 2 * youngBytes);
  // Such cycles are mostly phase changes, which the predictor does not measure.
  const ownUnits = BRIEF_CYCLE_UNITS * Math.min(snapshot.pauseGoalMs / USUAL_PAUSE_GOAL_MS, 1);
  return { ownUnits, repeats: MOST_REPEATS, gapBytes: youngBytes, belowBytes };
}
