// The arithmetic of reports: medians, latency percentiles and mutator utilisation.

import { build } from "hdr-histogram-js";

export interface Spread {
  median: number;
  min: number;
  max: number;
}

/** Evenly spaced on a scale of nines. The worst latency is kept apart. */
export const PERCENTILES = [50, 70, 90, 95, 98, 99, 99.5, 99.8, 99.9, 99.95, 99.98, 99.99, 99.995, 99.998, 99.999];
export const UTILISATION_WINDOWS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

const NS_PER_MS = 1e6;
/** A batch counts as interrupted if it is longer than both of these. */
const INTERRUPTED_TIMES_MEDIAN = 4;
const INTERRUPTED_MS = 0.05;

export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function spread(values: number[]): Spread {
  return { median: median(values), min: Math.min(...values), max: Math.max(...values) };
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Unlike `Math.max(...values)`, takes any number of values. */
export function largest(values: Iterable<number>): number {
  let most = 0;
  for (const value of values) most = Math.max(most, value);
  return most;
}

export function geometricMean(values: number[]): number {
  return Math.exp(sum(values.map(Math.log)) / values.length);
}

/** The latency at each of PERCENTILES, to three significant digits. */
export function percentilesMs(latenciesMs: Float32Array): number[] {
  const histogram = build({ numberOfSignificantValueDigits: 3 });
  for (const latency of latenciesMs) histogram.recordValue(Math.round(latency * NS_PER_MS));
  // A bucket's upper edge can lie above everything that was recorded.
  const worstMs = largest(latenciesMs);
  return PERCENTILES.map((percentile) => Math.min(histogram.getValueAtPercentile(percentile) / NS_PER_MS, worstMs));
}

/**
 * For each window, the least share of it that the mutator had, from one mutator's consecutive batches.
 * An interrupted batch loses all its time beyond the median. A window longer than the run is the run.
 */
export function minimumUtilisation(batchesMs: Float32Array, windowsMs = UTILISATION_WINDOWS_MS): number[] {
  const usualMs = median(batchesMs);
  const limitMs = Math.max(usualMs * INTERRUPTED_TIMES_MEDIAN, INTERRUPTED_MS);
  const gaps: Gap[] = [];
  let runMs = 0;
  let lostMs = 0;
  for (const batchMs of batchesMs) {
    if (batchMs > limitMs) {
      gaps.push({ startMs: runMs + usualMs, endMs: runMs + batchMs, lostBeforeMs: lostMs });
      lostMs += batchMs - usualMs;
    }
    runMs += batchMs;
  }
  return windowsMs.map((fullMs) => {
    const windowMs = Math.min(fullMs, runMs);
    // Some worst window starts with a gap, or ends with the run.
    const starts = gaps.map(({ startMs }) => Math.min(startMs, runMs - windowMs));
    const worstMs = largest(starts.map((startMs) => lostUntil(gaps, startMs + windowMs) - lostUntil(gaps, startMs)));
    return worstMs === 0 ? 1 : Math.max(0, 1 - worstMs / windowMs);
  });
}

interface Gap {
  startMs: number;
  endMs: number;
  lostBeforeMs: number;
}

function lostUntil(gaps: Gap[], timeMs: number): number {
  let started = 0;
  for (let notStarted = gaps.length; started < notStarted;) {
    const middle = (started + notStarted) >> 1;
    if (gaps[middle].startMs <= timeMs) started = middle + 1;
    else notStarted = middle;
  }
  if (started === 0) return 0;
  const { startMs, endMs, lostBeforeMs } = gaps[started - 1];
  return lostBeforeMs + Math.min(timeMs, endMs) - startMs;
}
