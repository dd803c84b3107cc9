// How the threads of a simulated heap share its cores and its work, a tick at a time. It follows allocate/assist.ts,
// allocate/debt.ts and cycle/collector-thread.ts.

import { MIB } from "../../dist/gc/snapshot.js";
import { usualCollectorThreads } from "../../dist/host/core/options.js";

export const TICK_MS = 0.1;
export const MS_PER_UNIT = 16e-6;

const HANDSHAKE_MS = 0.15;
/** A thread that is queued for a core answers only once it has one. */
const SCHEDULER_TICK_MS = 4;
const [LIGHT_UNITS_PER_BYTE, FULL_UNITS_PER_BYTE, DEBT_UNITS_PER_BYTE] = [500 / 16384, 3000 / 16384, 1 / 6];
const LIMIT = 1.125;
const MOST_URGENCY = 8;
const MOST_DEBT_WEIGHT = 4;
const OVERDRAFT_MS = 4 * MIB * DEBT_UNITS_PER_BYTE * MS_PER_UNIT;

export class Machine {
  /** What allocation has owed since the last young cycle started, less all work since then. */
  debtMs = 0;

  /** No more than `parallelism` threads find work at once: 1 for a linked list. */
  constructor({ cores, mutators, parallelism, collectors = usualCollectorThreads(cores), hasDebt = true }) {
    Object.assign(this, { cores, mutators, parallelism, collectors, hasDebt });
    this.runningMutators = Math.min(mutators, cores);
    this.workingCollectors = Math.min(collectors, cores - this.runningMutators);
    this.handshakeMs = HANDSHAKE_MS + SCHEDULER_TICK_MS * Math.max(mutators / cores - 1, 0);
  }

  /** The share of its time that a mutator would give to assists, if it found work. */
  #wantedShare({ usedBytes, capacityBytes, pacing }, bytesPerMs, isPastLimit) {
    const isSelfPaced = this.workingCollectors === 0;
    if (!isSelfPaced && usedBytes < pacing.assistBytes) return 0;
    const urgency = Math.min(Math.max(capacityBytes / (2 * (capacityBytes - usedBytes)), 1), MOST_URGENCY);
    const isLight = !isSelfPaced && usedBytes < pacing.urgentBytes;
    const workPerMs = bytesPerMs * (isLight ? LIGHT_UNITS_PER_BYTE : FULL_UNITS_PER_BYTE * urgency) * MS_PER_UNIT;
    const share = workPerMs / (1 + workPerMs);
    return isPastLimit || usedBytes >= 0.75 * capacityBytes ? share : Math.min(share, pacing.assistShare);
  }

  /** `hasCycle` and no `hasWork` is a handshake. Each mutator that runs allocates `bytesPerMs`. */
  tick(heap, bytesPerMs, hasCycle, hasWork) {
    const isPastLimit = hasCycle && heap.usedBytes >= LIMIT * heap.pacing.urgentBytes;
    const isStalled = heap.usedBytes + bytesPerMs * TICK_MS * this.runningMutators > heap.capacityBytes;
    const isWaiting = isStalled || (this.hasDebt && isPastLimit && this.debtMs > OVERDRAFT_MS);
    const collectors = isWaiting || bytesPerMs === 0 ? Math.min(this.collectors, this.cores) : this.workingCollectors;
    const room = hasWork ? Math.min(this.parallelism, this.cores) : 0;
    const working = Math.min(collectors, room);
    const wanted = isWaiting ? 1 : hasCycle ? this.#wantedShare(heap, bytesPerMs, isPastLimit) : 0;
    const assisting = Math.min(wanted * this.runningMutators, room - working);
    const bytes = isWaiting ? 0 : bytesPerMs * TICK_MS * (this.runningMutators - assisting);
    const workMs = (working + assisting) * TICK_MS;
    const weight = Math.min(1 + 8 * (heap.usedBytes / (LIMIT * heap.pacing.urgentBytes) - 1), MOST_DEBT_WEIGHT);
    this.debtMs += (isPastLimit ? weight * bytes * DEBT_UNITS_PER_BYTE * MS_PER_UNIT : 0) - workMs;
    const lostMs = isStalled ? 0 : TICK_MS * (isWaiting ? 1 : assisting / this.runningMutators);
    return { bytes, workMs, isStalled, lostMs, isFruitless: wanted * this.runningMutators > assisting };
  }
}
