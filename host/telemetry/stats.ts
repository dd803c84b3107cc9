// `heap.stats()`, read from the gauges.

import { Gauge, Holder, PAUSE_BUCKETS } from "../../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../assembly/layout/heap.js";
import type { Collector } from "../core/collector.js";

/**
 * A pause is any time taken from a mutator at once: a handshake, a barrier that copies or waits, an assist or a stall.
 */
export interface PauseStats {
  count: number;
  totalMs: number;
  /** Percentiles, rounded up by at most an eighth. */
  p50Ms: number;
  p99Ms: number;
  p9999Ms: number;
}

export interface HeapStats {
  /** Pages that hold objects, live or not. */
  usedBytes: number;
  /** What the last cycles found live. Exact after `collect()`. */
  liveBytes: number;
  /** Those of the used pages that cannot move. Exact after `collect()`. */
  heldBytes: number;
  /** Every page that has ever been used, with its share of the collector's tables. */
  committedBytes: number;
  youngCycles: number;
  oldCycles: number;
  /** Totals since the heap was made. */
  allocatedBytes: number;
  relocatedBytes: number;
  promotedBytes: number;
  longestPauseMs: number;
  /** How often a thread had to wait for memory. */
  stalls: number;
  /** How often an allocating thread did a slice of the collector's work. */
  assists: number;
  pauses: PauseStats;
}

export const NANOS_PER_MS = 1e6;

function percentileMs(buckets: number[], share: number, longestMs: number): number {
  let rank = Math.ceil(buckets.reduce((total, count) => total + count, 0) * share);
  if (rank === 0) return 0;
  const bucket = buckets.findIndex((count) => (rank -= count) <= 0);
  return Math.min((2 ** ((bucket >> 3) - 3) * (9 + (bucket & 7))) / NANOS_PER_MS, longestMs);
}

export function committedBytes(collector: Collector): number {
  const staticBytes = collector.read(Gauge.StaticEnd);
  const share = collector.read(Gauge.MappedPages) / collector.read(Gauge.CapacityPages);
  return Math.round(staticBytes + (collector.read(Gauge.MaxPages) * PAGE_BYTES - staticBytes) * share);
}

export function heldBytes(collector: Collector, holder = Holder.Count): number {
  return collector.exports.countHeldPages(holder) * PAGE_BYTES;
}

export type Statistic = Exclude<keyof HeapStats, "pauses">;

const READERS: Record<Statistic, (collector: Collector) => number> = {
  usedBytes: (collector) => collector.read(Gauge.UsedPages) * PAGE_BYTES,
  liveBytes: (collector) => collector.read(Gauge.OldLiveBytes) + collector.read(Gauge.YoungLiveBytes),
  heldBytes,
  committedBytes,
  youngCycles: (collector) => collector.read(Gauge.YoungCycles),
  oldCycles: (collector) => collector.read(Gauge.OldCycles),
  allocatedBytes: (collector) => collector.read(Gauge.AllocatedBytes),
  relocatedBytes: (collector) => collector.read(Gauge.RelocatedBytes),
  promotedBytes: (collector) => collector.read(Gauge.PromotedBytes),
  longestPauseMs: (collector) => collector.read(Gauge.LongestPauseNanos) / NANOS_PER_MS,
  stalls: (collector) => collector.read(Gauge.Stalls),
  assists: (collector) => collector.read(Gauge.Assists),
};

export function readStatistic(collector: Collector, name: Statistic): number {
  return READERS[name](collector);
}

export function readStats(collector: Collector): HeapStats {
  const buckets = collector.readAll(Gauge.Pauses, PAUSE_BUCKETS);
  const entries = Object.entries(READERS).map(([name, read]) => [name, read(collector)]);
  const statistics = Object.fromEntries(entries) as Record<Statistic, number>;
  const { longestPauseMs } = statistics;
  return {
    ...statistics,
    pauses: {
      count: collector.read(Gauge.PauseCount),
      totalMs: collector.read(Gauge.PauseNanos) / NANOS_PER_MS,
      p50Ms: percentileMs(buckets, 0.5, longestPauseMs),
      p99Ms: percentileMs(buckets, 0.99, longestPauseMs),
      p9999Ms: percentileMs(buckets, 0.9999, longestPauseMs),
    },
  };
}
