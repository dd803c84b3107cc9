// Sums up one run. A run that has not yet filled its heap has little to collect, and one that has only just done so
// may not have met a collection, so neither counts as a result.

import { LIVE_OBJECTS_PER_THREAD, OBJECTS_PER_FRAME } from "./load.js";

/** The page's thread allocates its live set three times over, which takes the stock runtime through a whole cycle. */
export const LEAST_FRAMES = (3 * LIVE_OBJECTS_PER_THREAD) / OBJECTS_PER_FRAME;
const BUCKETS_PER_MS = 10;

export interface Progress {
  /** From 0 to 1: how much of its live set the slowest thread has built. */
  warmth: number;
  allocatedObjects: number;
}

export interface Totals {
  medianMs: number;
  p99Ms: number;
  worstMs: number;
  objectsPerSecond: number;
  seconds: number;
}

export class Tally {
  frames = 0;
  /** Frames by their time in the program, so that a long run takes no more room or sorting than a short one. */
  private readonly counts = new Map<number, number>();
  private first?: { ms: number; objects: number };
  private last = { ms: 0, objects: 0 };

  get isResult(): boolean {
    return this.frames >= LEAST_FRAMES;
  }

  addFrame(programMs: number, nowMs: number, { warmth, allocatedObjects }: Progress): void {
    if (warmth < 1) return;
    this.last = { ms: nowMs, objects: allocatedObjects };
    if (!this.first) return void (this.first = this.last);
    const bucket = Math.round(programMs * BUCKETS_PER_MS);
    this.counts.set(bucket, (this.counts.get(bucket) ?? 0) + 1);
    this.frames++;
  }

  /** Of all the time since the warm-up. Undefined during it. */
  totals(): Totals | undefined {
    if (!this.first || this.frames === 0) return undefined;
    const buckets = [...this.counts].sort(([a], [b]) => a - b);
    const percentile = (share: number): number => {
      let left = Math.ceil(share * this.frames);
      return buckets.find(([, count]) => (left -= count) <= 0)![0] / BUCKETS_PER_MS;
    };
    const seconds = (this.last.ms - this.first.ms) / 1000;
    const objectsPerSecond = (this.last.objects - this.first.objects) / seconds;
    return { medianMs: percentile(0.5), p99Ms: percentile(0.99), worstMs: percentile(1), objectsPerSecond, seconds };
  }
}
