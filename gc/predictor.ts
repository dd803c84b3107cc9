// Predicts what the collector's work costs from what it has cost, as G1 does: a decaying mean, plus a decaying
// deviation for caution. The pause goal and these predictions size every slice and every round of the old evacuation.

import { PAGE_BYTES } from "../assembly/layout/heap.js";
import { WORKS, clamp, type History, type SlicePlan, type Snapshot, type Work } from "./snapshot.js";

export const USUAL_PAUSE_GOAL_MS = 0.5;

/** Before anything has been measured, in milliseconds for a unit. The engine has not optimised the collector yet. */
const FIRST_COST = 25e-6;
/** No measurement is believed beyond these, whatever a coarse clock or a busy machine has made of it. */
const LEAST_COST = 1e-6;
const MOST_COST = 400e-6;
/** The weight of a sample of at least so many units. Smaller ones count for less. */
const SAMPLE_WEIGHT = 0.3;
const FULL_SAMPLE_UNITS = 20_000;

/** A slice is this share of the goal. The rest is for a page that cannot be left half done, and for the system. */
const SLICE_SHARE = 1 / 10;
/** A round takes this many goals: it holds up young cycles, and a mutator only for a chunk at a time. */
const ROUND_GOALS = 2;
/** What a byte takes to copy, and then to heal. */
const COPY_UNITS_PER_BYTE = 1 / 32;
const SCAN_UNITS_PER_BYTE = 1 / 16;

export function learnCosts({ work }: Snapshot, past: History): History {
  const history = { ...past };
  for (const kind of WORKS) {
    const { units, ms } = work[kind];
    if (units <= 0) continue;
    const mean = past[`${kind}Cost`] || FIRST_COST;
    const error = clamp(ms / units, LEAST_COST, MOST_COST) - mean;
    const weight = SAMPLE_WEIGHT * Math.min(units / FULL_SAMPLE_UNITS, 1);
    history[`${kind}Cost`] = mean + weight * error;
    history[`${kind}Spread`] += weight * (Math.abs(error) - past[`${kind}Spread`]);
  }
  return history;
}

export const usualCost = (history: History, kind: Work): number => history[`${kind}Cost`] || FIRST_COST;
const cautiousCost = (history: History, kind: Work): number => usualCost(history, kind) + history[`${kind}Spread`];

export const evacuationMsPerByte = (history: History): number =>
  cautiousCost(history, "copy") * COPY_UNITS_PER_BYTE + cautiousCost(history, "scan") * SCAN_UNITS_PER_BYTE;

/** The old cycle's turn between young ones that run back to back. With less it would never end. */
const oldSliceMs = ({ pauseGoalMs }: Snapshot, { youngCycleMs }: History): number =>
  Math.max(ROUND_GOALS * pauseGoalMs, youngCycleMs / 2);

/** How long a round of the old evacuation should take. A young cycle that comes due meanwhile waits for it. */
export function roundMs(snapshot: Snapshot, history: History): number {
  const isYoungDue = snapshot.allocatedBytes >= history.allocatedAtStart + history.youngBytes;
  return isYoungDue ? oldSliceMs(snapshot, history) : ROUND_GOALS * snapshot.pauseGoalMs;
}

export function planSlices(snapshot: Snapshot, history: History): SlicePlan {
  const sliceMs = snapshot.pauseGoalMs * SLICE_SHARE;
  const unitMs = {
    mark: cautiousCost(history, "mark"),
    copy: cautiousCost(history, "copy"),
    scan: cautiousCost(history, "scan"),
  };
  const pageMs = PAGE_BYTES * Math.max(unitMs.copy * COPY_UNITS_PER_BYTE, unitMs.scan * SCAN_UNITS_PER_BYTE);
  return {
    sliceMs,
    unitMs,
    predictedPauseMs: sliceMs + pageMs,
    oldSliceUnits: Math.min(oldSliceMs(snapshot, history) / unitMs.scan, 2 ** 30),
  };
}
