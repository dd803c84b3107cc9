// The module that Ebb's AssemblyScript library imports from the host. Its functions get raw Wasm
// values, and run in a safe region like any other import. assembly/library/host.ts describes them.

import type { Mutator } from "../core/mutator.js";
import { ownersOf } from "../core/owners.js";
import { ownError, presentPlace } from "../core/trap-place.js";
import { waitsOf } from "../core/wait-cycles.js";
import { platform } from "../platform/platform.js";
import { readStatistic, type Statistic } from "../telemetry/stats.js";
import { failureImports } from "./callbacks.js";
import { joinImports } from "./joins.js";
import { openPool, poolOf } from "./pool.js";
import { watchQueues } from "./queue-watch.js";
import { unwindingImports } from "./unwinding.js";

/** Built programs hold these indices, so add only at the end. */
const STATISTICS: Statistic[] = [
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

function poolImports(mutator: Mutator): Record<string, unknown> {
  return {
    openPool: (address: number, ...[serve, turn, tend, poll, cancel, review, end]: number[]): number =>
      openPool(mutator, address >>> 0, { serve, turn, tend, poll, cancel, review, end }),
    startPool: (): void => poolOf(mutator)?.wake(),
    placeInPool: (): number => poolOf(mutator)!.place,
    lookAfterPool: (): void => poolOf(mutator)?.lookAfter(),
    isOnlyCaller: (): boolean => poolOf(mutator)?.hasOnlyOneCaller ?? false,
    raiseJammed(workers: number): never {
      const message =
        `All ${workers} pool threads are waiting, and the pool is at its limit, so the queued tasks cannot start. ` +
        `At most ${workers} tasks can wait at once. ${poolOf(mutator)?.places.failure ?? ""}`;
      throw ownError(() => new Error(message.trimEnd()));
    },
  };
}

function waitImports(mutator: Mutator): Record<string, unknown> {
  return {
    showWait: (awaited: number, address: number, expected: number, holder: number, isEndless: number): void =>
      waitsOf(mutator).show({ awaited, address, expected, holder, isEndless: isEndless !== 0 }),
    checkWait: (): void => waitsOf(mutator).check(() => presentPlace(mutator.collector.shared.program!)),
    hideWait: (): void => waitsOf(mutator).end(),
  };
}

export function libraryImports(mutator: Mutator): Record<string, unknown> {
  return {
    statistic: (index: number): number => readStatistic(mutator.collector, STATISTICS[index]),
    now: (): number => mutator.collector.nowMs(),
    threadRecord: (): number => mutator["record"],
    hasLeft: (name: number): boolean => ownersOf(mutator).hasLeft(name),
    mayBlock: (): boolean => platform.mayBlock,
    wait: (address: number, expected: number, timeoutMs: number): boolean =>
      Atomics.wait(new Int32Array(mutator.collector.shared.memory.buffer, address >>> 0, 1), 0, expected, timeoutMs) !==
      "timed-out",
    watchQueues: (drain: number): void => watchQueues(mutator, drain),
    ...waitImports(mutator),
    ...poolImports(mutator),
    ...joinImports,
    ...unwindingImports(mutator),
    ...failureImports(mutator),
  };
}
