// What the harness asks of a measuring process, and what it gets back as JSON on standard output.

import type { HeapOptions, HeapStats } from "../../host/index.js";
import type { Tuning } from "../../host/internal.js";

export const BATCH_STEPS = 16;

/** How to drive a program. */
export interface Load {
  size: number;
  steps: number;
  /** Time between the intended starts of two steps. Without it, steps run flat out in batches. */
  intervalMs?: number;
}

export interface TimingJob extends Load {
  /** "idle" has no program: its steps only do arithmetic. */
  runtime: "ebb" | "stock" | "v8" | "idle";
  programFile: string;
  /** Receives each mutator's latencies in turn, in ms, as little-endian 32-bit floats. */
  latencyFile: string;
  mutators: number;
  heap: Pick<HeapOptions, "maxBytes" | "collectorThreads" | "log">;
  tuning: Tuning;
  /** Ends with an untimed full collection, so that the log has a mark of the whole live set. */
  collectAfterwards: boolean;
}

export interface Timing {
  /** One for each mutator. */
  checksums: number[];
  runMs: number;
  cpuMs: number;
  /** Null where the platform does not tell. */
  peakRssBytes: number | null;
  stats?: HeapStats;
}

export interface PeakLiveJob extends Load {
  programFile: string;
  liveSwings: boolean;
}

export interface StartupJob {
  /** Without it, the process starts a bare worker. */
  programFile?: string;
}

export interface StartupCost {
  startMs: number;
  cpuMs: number;
  rssGrowthBytes: number;
}

export interface StartupTiming extends StartupCost {
  committedBytes: number;
  /** Of each heap after the first. */
  further?: StartupCost;
}

export function readJob<Job>(): Job {
  return JSON.parse(process.argv[2]) as Job;
}

/** A failure becomes one line on standard error, which the harness shows in the failed case's row. */
export async function answer(work: () => Promise<unknown>): Promise<void> {
  try {
    console.log(JSON.stringify(await work()));
  } catch (error) {
    process.stderr.write(`${error instanceof Error ? error.message : String(error)}\n`, () => process.exit(1));
  }
}
