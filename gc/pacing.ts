// When cycles start, and when mutators must help. Each start names the rule that fired.

import { PAGE_BYTES } from "../assembly/layout/heap.js";
import { isChurning, planChurn } from "./churn.js";
import { hasOldPagesToEvacuate } from "./evacuation.js";
import { learnCosts, planSlices } from "./predictor.js";
import { measureOldGeneration, nextYoungBytes, oldGoalBytes, oldLimitBytes } from "./sizing.js";
import { MIB, smoothed } from "./snapshot.js";
import type { Decided, History, OldCause, PacingPlan, Snapshot, StartPlan, YoungCause } from "./snapshot.js";

/** A cycle may take this many times as long as predicted before anyone stalls. */
const MARGIN = 2;
/** The same for the old generation's goal, which it does no harm to pass. */
const GOAL_MARGIN = 1.4;
/** An old cycle is not worth starting until this share of the room above the floor has filled. */
const LEAST_OLD_GROWTH = 0.2;
/** How far the old generation may pass its goal while it is marked, or what it could not be compacted below. */
const OVERSHOOT = 1.15;
/** Below this, growing is cheaper than assisting. */
const LEAST_ASSIST_BYTES = 96 * MIB;
/** Idle time starts a cycle that is this near to being due. Earlier would cost more work than it takes off a frame. */
const IDLE_START = 1 / 2;
const MOST_RESERVE_BYTES = 4 * MIB;
/** Clearing fewer marks than this holds up no young cycle. */
const LEAST_CLEARED_EARLY_BYTES = 64 * MIB;
/** With a burst of 1.5 pause goals, this leaves a mutator over 60% of any 10 ms. */
const ASSIST_SHARE = 0.28;
const LEAST_RATIONED_BYTES = 48 * MIB;

const isOldIdle = (snapshot: Snapshot): boolean =>
  !snapshot.isOldMarking && !snapshot.isOldMarked && !snapshot.isOldReclaiming;

function youngCause(snapshot: Snapshot, history: History): YoungCause {
  if (snapshot.isStalled) return "stall";
  if (snapshot.isOldMarked) return "old-sweep";
  if (snapshot.isFull && isOldIdle(snapshot)) return "full";
  if (snapshot.isIdleCycle) return "idle";
  return history.isPacedByCap ? "allocation-rate" : "young-size";
}

/** Starts the old mark early enough for it to end as the old generation reaches its goal. */
function oldCause(snapshot: Snapshot, history: History): OldCause | undefined {
  if (!isOldIdle(snapshot) || snapshot.isFull || hasOldPagesToEvacuate(snapshot)) return undefined;
  const limit = oldLimitBytes(snapshot, history);
  const growth = history.promotionRate * (history.oldCycleMs + history.youngCycleMs);
  const room = Math.min(history.oldGoalBytes, limit) - history.oldFloorBytes;
  if (snapshot.oldBytes - history.oldFloorBytes < Math.max(room * LEAST_OLD_GROWTH, PAGE_BYTES)) return undefined;
  if (snapshot.oldBytes + growth * MARGIN >= limit) return "heap-limit";
  return snapshot.oldBytes + growth * GOAL_MARGIN >= history.oldGoalBytes ? "old-size" : undefined;
}

export function planStart(snapshot: Snapshot, history: History): Decided<StartPlan> {
  const plan = { cause: youngCause(snapshot, history), oldCause: oldCause(snapshot, history) };
  return [
    plan,
    {
      ...history,
      cycleStartMs: snapshot.nowMs,
      allocatedAtStart: snapshot.allocatedBytes,
      oldStartMs: isOldIdle(snapshot) ? snapshot.nowMs : history.oldStartMs,
      promotedAtOldStart: isOldIdle(snapshot) ? snapshot.promotedBytes : history.promotedAtOldStart,
    },
  ];
}

function measure(snapshot: Snapshot, history: History): History {
  const periodMs = Math.max(snapshot.nowMs - history.lastEndMs, 0.001);
  const cycleMs = snapshot.nowMs - history.cycleStartMs;
  const allocationRate = smoothed(
    history.allocationRate,
    (snapshot.allocatedBytes - history.allocatedAtEnd) / periodMs,
  );
  // During churn a larger young size would only be colder.
  const busyShare = snapshot.youngCycles === 0 || isChurning(snapshot, allocationRate) ? 0 : cycleMs / periodMs;
  return {
    ...history,
    allocationRate,
    promotionRate: smoothed(history.promotionRate, (snapshot.promotedBytes - history.promotedAtEnd) / periodMs),
    youngCycleMs: snapshot.youngCycles === 0 ? 0 : smoothed(history.youngCycleMs, cycleMs),
    youngBytes: nextYoungBytes(snapshot, history, busyShare),
    oldGoalBytes: oldGoalBytes(snapshot, history),
    oldFloorBytes: Math.min(history.oldFloorBytes, snapshot.oldBytes),
    lastEndMs: snapshot.nowMs,
    allocatedAtEnd: snapshot.allocatedBytes,
    promotedAtEnd: snapshot.promotedBytes,
  };
}

/** Whether the old generation will run out of room before its mark ends, at the rates seen so far. */
function isOldMarkLate(snapshot: Snapshot, history: History): boolean {
  const markLeftMs = Math.max(history.oldCycleMs - (snapshot.nowMs - history.oldStartMs), history.oldCycleMs / 4);
  const room = Math.min(
    oldLimitBytes(snapshot, history),
    Math.max(history.oldGoalBytes * OVERSHOOT, LEAST_ASSIST_BYTES),
  );
  return snapshot.isOldMarking && snapshot.oldBytes + history.promotionRate * markLeftMs >= room;
}

function oldWorkFor(snapshot: Snapshot, history: History): PacingPlan["oldWork"] {
  if (!isOldIdle(snapshot)) return undefined;
  if (!snapshot.isFull && hasOldPagesToEvacuate(snapshot)) return "evacuate";
  const isMarkDue = snapshot.isFull || oldCause(snapshot, history) !== undefined;
  return isMarkDue && snapshot.oldBytes >= LEAST_CLEARED_EARLY_BYTES ? "clear" : undefined;
}

export const planPacing = (snapshot: Snapshot, past: History): Decided<PacingPlan> =>
  planThresholds(snapshot, measure(snapshot, learnCosts(snapshot, past)));

export function planAfterOldCycle(ending: Snapshot, past: History): Decided<PacingPlan> {
  const snapshot = { ...ending, isOldReclaiming: false, isFull: false, compactsFully: false };
  const history = measureOldGeneration(snapshot, past);
  return planThresholds(snapshot, {
    ...history,
    oldCycleMs: smoothed(past.oldCycleMs, snapshot.nowMs - past.oldStartMs),
    oldGoalBytes: oldGoalBytes(snapshot, history),
  });
}

function planThresholds(snapshot: Snapshot, history: History): Decided<PacingPlan> {
  const { capacityBytes, usedBytes, allocatedBytes } = snapshot;
  const duringCycle = history.allocationRate * history.youngCycleMs;
  const byYoungSize = history.allocatedAtStart + history.youngBytes;
  const byCap = allocatedBytes + capacityBytes - usedBytes - duringCycle * MARGIN;

  const goal = Math.max(
    Math.max(history.oldGoalBytes, history.oldKeptBytes * OVERSHOOT) + 2 * history.youngBytes,
    LEAST_ASSIST_BYTES,
  );
  const nearCap = capacityBytes - Math.min(2 * history.youngBytes, (capacityBytes - snapshot.oldBytes) / 2);
  const urgentBytes = Math.min(goal, nearCap);
  const churn = byCap < byYoungSize ? undefined : planChurn(snapshot, history);
  const triggerBytes = Math.max(Math.min(byYoungSize, byCap), allocatedBytes + PAGE_BYTES);
  const plan = {
    triggerBytes,
    idleTriggerBytes: allocatedBytes + (triggerBytes - allocatedBytes) * IDLE_START,
    // A collector thread takes tens of milliseconds to start. A cycle that waited for it would leave a backlog.
    assistBytes:
      isOldMarkLate(snapshot, history) || !snapshot.hasCollectorThread
        ? 0
        : Math.min(goal - history.youngBytes, nearCap),
    urgentBytes,
    reserveBytes: snapshot.youngCycles === 0 || churn ? 0 : Math.min(history.youngBytes / 2, MOST_RESERVE_BYTES),
    oldWork: oldWorkFor(snapshot, history),
    // A small heap would soon be doubled by a cycle that took its time.
    assistShare: usedBytes < LEAST_RATIONED_BYTES && !snapshot.hasCollectorThread ? 1 : ASSIST_SHARE,
    slices: planSlices(snapshot, history),
    churn,
  };
  return [plan, { ...history, isPacedByCap: Number(byCap < byYoungSize) }];
}
