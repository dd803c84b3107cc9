// Made-up results for the harness's tests.

import { PERCENTILES } from "../../report/statistics.js";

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
