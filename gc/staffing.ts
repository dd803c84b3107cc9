// When collector threads start. Each costs tens of milliseconds and about 10 MiB, and stays until the heap closes.

import { MIB, sum, type Snapshot } from "./snapshot.js";

/** An allocating thread traces less than this in about a millisecond. */
const LEAST_SURVIVED_BYTES = MIB;

export function wouldCollectorThreadsPay(snapshot: Snapshot): boolean {
  return (snapshot.isOldMarking && !snapshot.isFull) || sum(snapshot.survivedBytes) >= LEAST_SURVIVED_BYTES;
}
