// Whether the owner that a lock names is still there to unlock it: see assembly/layout/owners.ts.

import { THREAD_NAME } from "../../assembly/layout/heap.js";
import { NAMES, NAME_FLAG, SEAT_BITS, SEAT_STEP, TENURE_BITS } from "../../assembly/layout/owners.js";
import { platform } from "../platform/platform.js";
import type { Collector } from "./collector.js";
import type { Mutator } from "./mutator.js";

const LOOK_PERIOD_MS = 10;

export const seatOf = (name: number): number => (name & SEAT_BITS) / SEAT_STEP;

/** One attachment's view of the owners. Wherever it takes a name, it ignores the flag. */
export class Owners {
  /** The name of this attachment. */
  readonly own: number;
  private readonly collector: Collector;
  private readonly words: Int32Array;
  private nextLookMs = 0;

  constructor({ collector, record }: Mutator) {
    this.collector = collector;
    this.words = new Int32Array(collector.shared.memory.buffer, 0, (record + THREAD_NAME) / 4 + 1);
    this.own = this.words[(record + THREAD_NAME) / 4];
  }

  isCurrent(name: number): boolean {
    return Atomics.load(this.words, (NAMES + 2 * (name & (TENURE_BITS | SEAT_BITS))) / 4) === (name & ~NAME_FLAG);
  }

  /** The report of a death may be stuck behind the very wait that asks, so now and then this looks for itself. */
  hasLeft(name: number): boolean {
    const now = platform.nowMs();
    if (now >= this.nextLookMs) {
      this.nextLookMs = now + LOOK_PERIOD_MS;
      this.collector.exports.lookForDeaths();
    }
    return !this.isCurrent(name);
  }

  /** A thread may be attached to one heap more than once. */
  isOnThisThread(name: number): boolean {
    if ((name & ~NAME_FLAG) === this.own) return true;
    return this.collector.exports.hostIdAt(seatOf(name)) === platform.hostId && this.isCurrent(name);
  }
}

const owners = new WeakMap<Mutator, Owners>();

export function ownersOf(mutator: Mutator): Owners {
  if (!owners.has(mutator)) owners.set(mutator, new Owners(mutator));
  return owners.get(mutator)!;
}
