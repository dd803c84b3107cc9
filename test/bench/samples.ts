// Made-up logs and results for the harness's tests.

import { PERCENTILES } from "../../bench/statistics.js";

export const HEADER = { format: "ebb-log", version: 1, maxBytes: 1 << 28, collectorThreads: 1 };

export function cycle(number, changes = {}) {
  return {
    generation: "young",
    cycle: number,
    cause: "allocation-rate",
    startMs: number * 10,
    endMs: number * 10 + 4,
    phasesMs: { mark: 3, relocate: 1 },
    bytes: { usedBefore: 9e6, usedAfter: 2e6, live: 1e6, relocated: 5e5, promoted: 1e5, committed: 16e6 },
    pauses: { count: 3, totalMs: 0.05, longestMs: 0.03 },
    stalls: 0,
    ...changes,
  };
}

export function logText(cycles, header = HEADER) {
  return [header, ...cycles].map((line) => `${JSON.stringify(line)}\n`).join("");
}

export function result(workload, runtime, { runMs = 1, tailMs = 1, checksums = [7], ...changes } = {}) {
  const exactly = (value) => ({ median: value, min: value, max: value });
  const figures = {
    runMs: exactly(runMs),
    cpuMs: exactly(runMs),
    worstMs: exactly(tailMs),
    percentilesMs: PERCENTILES.map(() => tailMs),
    checksums,
  };
  return { suite: "compare", workload, runtime, variant: "", size: 10, steps: 10, mutators: 1, figures, ...changes };
}
