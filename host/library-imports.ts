// The module that Ebb's AssemblyScript library imports from the host. Its functions get raw Wasm
// values, and run in a safe region like any other import.

import type { Mutator } from "./mutator.js";
import { readStats, type HeapStats } from "./stats.js";

export const LIBRARY_MODULE = "ebb:host";

/** Built programs hold these indices, so add only at the end. */
const STATISTICS: Exclude<keyof HeapStats, "pauses">[] = [
  "usedBytes",
  "liveBytes",
  "committedBytes",
  "youngCycles",
  "oldCycles",
  "allocatedBytes",
  "relocatedBytes",
  "promotedBytes",
  "longestPauseMs",
  "stalls",
  "assists",
];

export function libraryImports(mutator: Mutator): Record<string, unknown> {
  return {
    statistic: (index: number): number => readStats(mutator.collector)[STATISTICS[index]],
  };
}
