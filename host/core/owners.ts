// Whether the owner that a lock names is still there to unlock it: see assembly/layout/owners.ts.

import { THREAD_NAME } from "../../assembly/layout/heap.js";
import {
  NAMES,
  NAME_FLAG,
  SEATS,
  SEAT_BITS,
  SEAT_STEP,
  TENURE_BITS,
  TENURE_STEP,
  Tenure,
} from "../../assembly/layout/owners.js";
import { platform } from "../platform/platform.js";
import type { Collector } from "./collector.js";
import type { Mutator } from "./mutator.js";

const LOOK_PERIOD_MS = 10;

export const seatOf = (name: number): number => (name & SEAT_BITS) / SEAT_STEP;

/** What users know a thread by. */
export const threadIdOf = (hostId: number): number => hostId - 1;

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

  /** The name of this attachment's present call. */
  get ownCall(): number {
    return this.currentFor((this.own & SEAT_BITS) + Tenure.Call * TENURE_STEP);
  }

  isCurrent(name: number): boolean {
    return this.currentFor(name) === (name & ~NAME_FLAG);
  }

  /** 0 unless the name is current. */
  hostIdOf(name: number): number {
    const hostId = this.collector.exports.hostIdAt(seatOf(name));
    return this.isCurrent(name) ? hostId : 0;
  }

  seatsOf(hostId: number): number[] {
    return [...Array(SEATS).keys()].filter((seat) => this.collector.exports.hostIdAt(seat) === hostId);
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
    return (name & ~NAME_FLAG) === this.own || this.hostIdOf(name) === platform.hostId;
  }

  private currentFor(name: number): number {
    return Atomics.load(this.words, (NAMES + 2 * (name & (TENURE_BITS | SEAT_BITS))) / 4);
  }
}

const owners = new WeakMap<Mutator, Owners>();

export function ownersOf(mutator: Mutator): Owners {
  if (!owners.has(mutator)) owners.set(mutator, new Owners(mutator));
  return owners.get(mutator)!;
}
