// When collector threads start. Each costs tens of milliseconds and about 10 MiB, and stays until the heap closes.

import { BRIEF_CYCLE_UNITS } from "./churn.js";
import { MIB, sum, type History, type Snapshot } from "./snapshot.js";

/** Below this a program has little live data, and its own threads mark all of it in a few milliseconds. */
const LEAST_MARKED_BYTES = 6 * MIB;
/** The same for what has survived young cycles, much of which may have died since. */
const LEAST_KEPT_BYTES = 16 * MIB;

export function wouldCollectorThreadsPay(snapshot: Snapshot, { peakMarkedBytes }: History): boolean {
  // A few large buffers are much data, but no work.
  if (snapshot.isFull || snapshot.cycleUnits <= BRIEF_CYCLE_UNITS) return false;
  return peakMarkedBytes >= LEAST_MARKED_BYTES || snapshot.oldBytes + sum(snapshot.survivedBytes) >= LEAST_KEPT_BYTES;
}
