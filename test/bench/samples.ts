// Made-up results for the harness's tests.

import { judgeTargets } from "../../bench/harness/targets.js";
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

/** A result whose runs took these times. */
export function varying(workload, runtime, [min, median, max], changes) {
  const one = result(workload, runtime, changes);
  return { ...one, figures: { ...one.figures, runMs: { min, median, max } } };
}

/** A win, a loss, a tie and a failure, with all seven runtimes on the first. */
export function sampleReport(changes) {
  const results = [
    varying("trees", "ebb", [9, 10, 11]),
    varying("trees", "ebb", [19, 20, 21], { suite: "capped", variant: "512 MiB cap" }),
    ...["stock", "v8", "zgc", "shenandoah", "g1", "parallel"].map((peer, i) =>
      varying("trees", peer, [49 + 10 * i, 50 + 10 * i, 51 + 10 * i]),
    ),
    varying("ring", "ebb", [29, 30, 31]),
    varying("ring", "stock", [59, 60, 61]),
    varying("ring", "v8", [19, 20, 21]),
    varying("cache", "ebb", [8, 10, 13]),
    varying("cache", "stock", [12, 13, 14]),
    result("index", "ebb", { runMs: 1, checksum: "wrong" }),
    result("index", "stock", { runMs: 5 }),
  ].map((one) => ({ checksum: "ok", ...one }));
  return {
    date: "2026-01-01",
    machine: { cpu: "A <processor>", cores: 2, memoryBytes: 2 ** 30, platform: "linux", node: "20" },
    options: { workloads: ["trees", "ring", "cache", "index"], scale: 1, repetitions: 3 },
    peakLiveBytes: {},
    results,
    ordinary: [],
    targets: judgeTargets(results.filter(({ workload }) => workload !== "index")),
    notes: [],
    faults: [],
    ...changes,
  };
}
