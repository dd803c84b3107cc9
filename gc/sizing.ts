// How large each generation should be. Memory never shrinks, so both grow reluctantly.

import { MIB, clamp, sum, type History, type Snapshot } from "./snapshot.js";

/** Small enough to stay in the cache. */
const LEAST_YOUNG_BYTES = 4 * MIB;
/** The young size may reach the larger of these, the second being a share of the old generation's live data. */
const ROOMY_YOUNG_BYTES = 16 * MIB;
const ROOMY_YOUNG_SHARE = 1 / 6;
/** The share of the time that young cycles should be running. */
const BUSY_SHARE = 0.3;
const IDLE_SHARE = 0.1;

/** Garbage that the old generation may hold, as a share of its live data, and at the least. */
const OLD_SLACK = 0.55;
/** It holds as little as this if its cycles then still run for no more than IDLE_SHARE of the time. */
const THRIFTY_OLD_SLACK = 0.25;
const LEAST_OLD_SLACK_BYTES = 16 * MIB;

/** A program that has been growing may stop at any time, and memory never shrinks. */
const MOST_LASTING = 1 / 2;

/** The two allowances above are for programs with much live data. Others get twice that data, but at least these. */
const LEAST_ROOMY_YOUNG_BYTES = 6 * MIB;
const SMALLEST_OLD_SLACK_BYTES = 4 * MIB;

/** Memory never shrinks, so a program that once had much live data gains nothing by thrift later. */
function peakLiveBytes({ oldMarkedBytes, survivedBytes }: Snapshot, history: History): number {
  return Math.max(history.peakMarkedBytes, oldMarkedBytes) + sum(survivedBytes);
}

/** A young cycle costs what survives, so a larger young size makes cycles rarer but hardly longer. */
export function nextYoungBytes(snapshot: Snapshot, history: History, busyShare: number): number {
  const change = busyShare > BUSY_SHARE ? 1.5 : busyShare < IDLE_SHARE ? 0.9 : 1;
  const allowance = clamp(2 * peakLiveBytes(snapshot, history), LEAST_ROOMY_YOUNG_BYTES, ROOMY_YOUNG_BYTES);
  // Each core brings its own cache, and allocates while the handshakes go round.
  const threads = clamp(snapshot.allocatingThreads, 1, snapshot.cores);
  const roomy = Math.max((allowance * (threads + 1)) / 2, history.lastMarkedBytes * ROOMY_YOUNG_SHARE);
  const underCap = (snapshot.capacityBytes - snapshot.oldBytes) / 4;
  return Math.max(Math.min(clamp(history.youngBytes * change, LEAST_YOUNG_BYTES * threads, roomy), underCap), MIB / 8);
}

/** What the cap allows the old generation, leaving room for young cycles to go on. */
export function oldLimitBytes({ capacityBytes, oldMarkedBytes }: Snapshot, history: History): number {
  return capacityBytes - Math.min(3 * history.youngBytes, (capacityBytes - oldMarkedBytes) / 3);
}

export function oldGoalBytes(snapshot: Snapshot, history: History): number {
  const allowance = clamp(2 * peakLiveBytes(snapshot, history), SMALLEST_OLD_SLACK_BYTES, LEAST_OLD_SLACK_BYTES);
  const { lastMarkedBytes, promotionRate, oldCycleMs } = history;
  const enough = (promotionRate * oldCycleMs) / IDLE_SHARE;
  const slack = clamp(enough, lastMarkedBytes * THRIFTY_OLD_SLACK, lastMarkedBytes * OLD_SLACK);
  return history.oldLiveBytes + Math.max(slack, allowance);
}

/**
 * As an old cycle ends. What was promoted during it has not been judged. If all of that counted as live, a longer cycle
 * would raise the goal, and so lengthen the next. It is taken to last as well as what was promoted before it did.
 */
export function measureOldGeneration({ oldBytes, oldMarkedBytes, promotedBytes }: Snapshot, past: History): History {
  const judgedBytes = Math.max(past.promotedAtOldStart - past.promotedAtEarlierOldStart, 1);
  const lasting = clamp((oldMarkedBytes - past.lastMarkedBytes) / judgedBytes, 0, MOST_LASTING);
  const unjudgedBytes = promotedBytes - past.promotedAtOldStart;
  return {
    ...past,
    oldLiveBytes: oldMarkedBytes + lasting * unjudgedBytes,
    oldKeptBytes: oldBytes - (1 - lasting) * unjudgedBytes,
    oldFloorBytes: oldBytes,
    lastMarkedBytes: oldMarkedBytes,
    peakMarkedBytes: Math.max(past.peakMarkedBytes, oldMarkedBytes),
    promotedAtEarlierOldStart: past.promotedAtOldStart,
  };
}
