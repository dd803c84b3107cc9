// The module that Ebb's AssemblyScript library imports from the host. Its functions get raw Wasm
// values, and run in a safe region like any other import. assembly/library/host.ts describes them.

import type { Mutator } from "../core/mutator.js";
import { ownersOf } from "../core/owners.js";
import { platform } from "../platform/platform.js";
import { readStats, type HeapStats } from "../telemetry/stats.js";
import { failureImports } from "./callbacks.js";
import { openPool, poolOf } from "./pool.js";
import { watchQueues } from "./queue-watch.js";
import { performance } from "../platform/globals.js";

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
    now: (): number => performance.now(),
    threadRecord: (): number => mutator["record"],
    hasLeft: (name: number): boolean => ownersOf(mutator).hasLeft(name),
    mayBlock: (): boolean => platform.mayBlock,
    wait: (address: number, expected: number, timeoutMs: number): boolean =>
      Atomics.wait(new Int32Array(mutator.collector.shared.memory.buffer, address >>> 0, 1), 0, expected, timeoutMs) !==
      "timed-out",
    openPool: (address: number, serve: number, atEnd: number): number => openPool(mutator, address >>> 0, serve, atEnd),
    startPool: (): void => poolOf(mutator)?.start(1),
    isOnlyCaller: (): boolean => poolOf(mutator)?.hasOnlyOneCaller ?? false,
    watchQueues: (drain: number): void => watchQueues(mutator, drain),
    ...failureImports(mutator),
  };
}
