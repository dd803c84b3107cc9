// Reduces the runs of a case to its figures, and checks that the cases agree on their checksums.

import type { HeapStats } from "../host/index.js";
import type { Cycle } from "../report/log.js";
import { workloadNamed } from "./catalog.js";
import type { Timing } from "./measure/job.js";
import { caseTitle, type Case } from "./plan.js";
import {
  largest,
  median,
  minimumUtilisation,
  PERCENTILES,
  percentilesMs,
  spread,
  sum,
  type Spread,
} from "../report/statistics.js";

/** One process. */
export interface Run extends Timing {
  percentilesMs: number[];
  worstMs: number;
  /** Missing at a fixed rate, where latencies overlap. */
  utilisation?: number[];
  cycles: Cycle[];
}

/** Medians over the repetitions, unless said otherwise. */
export interface Figures {
  runMs: Spread;
  cpuMs: Spread;
  peakRssBytes?: Spread;
  worstMs: Spread;
  /** By PERCENTILES. */
  percentilesMs: number[];
  /** By UTILISATION_WINDOWS_MS. */
  utilisation?: number[];
  /** Every different checksum that a repetition or mutator gave. */
  checksums: number[];
  /** Ebb's counters, for each repetition. */
  stats?: HeapStats[];
  /** Time in the old cycles' marking phases. */
  markNsPerLiveByte?: number;
  /** The cycles of the repetition with the median run time. Kept only for plain runs. */
  cycles?: Cycle[];
}

export interface Result extends Case {
  /** Missing if any repetition failed. */
  figures?: Figures;
  failure?: string;
  /** "unchecked" if no known checksum and no other runtime covers this size. */
  checksum?: "ok" | "wrong" | "unchecked";
}

export function describeRun(timing: Timing, latenciesMs: Float32Array, fixedRate: boolean, cycles: Cycle[]): Run {
  const run: Run = { ...timing, percentilesMs: percentilesMs(latenciesMs), worstMs: largest(latenciesMs), cycles };
  if (fixedRate) return run;
  const batches = latenciesMs.length / timing.checksums.length;
  const byMutator = timing.checksums.map((_, mutator) =>
    minimumUtilisation(latenciesMs.subarray(mutator * batches, (mutator + 1) * batches)),
  );
  return { ...run, utilisation: byColumn(byMutator, (shares) => Math.min(...shares)) };
}

export function summarise(runs: Run[], keepCycles: boolean): Figures {
  const present = <Value>(pick: (run: Run) => Value | null | undefined): Value[] | undefined => {
    const values = runs.map(pick).filter((value) => value !== null && value !== undefined);
    return values.length > 0 ? values : undefined;
  };
  const peakRssBytes = present((run) => run.peakRssBytes);
  const utilisation = present((run) => run.utilisation);
  const markCosts = present((run) => markNsPerLiveByte(run.cycles));
  const middleRun = runs.toSorted((a, b) => a.runMs - b.runMs)[runs.length >> 1];
  return {
    runMs: spread(runs.map((run) => run.runMs)),
    cpuMs: spread(runs.map((run) => run.cpuMs)),
    peakRssBytes: peakRssBytes && spread(peakRssBytes),
    worstMs: spread(runs.map((run) => run.worstMs)),
    percentilesMs: byColumn(
      runs.map((run) => run.percentilesMs),
      median,
    ),
    utilisation: utilisation && byColumn(utilisation, median),
    checksums: [...new Set(runs.flatMap((run) => run.checksums))],
    stats: present((run) => run.stats),
    markNsPerLiveByte: markCosts && median(markCosts),
    cycles: keepCycles && middleRun.stats ? middleRun.cycles : undefined,
  };
}

export function latencyAt(figures: Figures, percentile: number): number {
  return figures.percentilesMs[PERCENTILES.indexOf(percentile)];
}

/** The median of one of Ebb's counters. */
export function counter(figures: Figures, pick: (stats: HeapStats) => number): number {
  return median((figures.stats ?? []).map(pick));
}

/** Sets each result's verdict, and returns a line for each wrong one. */
export function compareChecksums(results: Result[]): string[] {
  const faults: string[] = [];
  for (const result of results) {
    if (!result.figures) continue;
    const { checksums } = result.figures;
    const expected = expectedChecksum(result, results);
    if (checksums.every((checksum) => checksum === (expected ?? checksums[0]))) {
      result.checksum = expected === undefined ? "unchecked" : "ok";
    } else {
      result.checksum = "wrong";
      const instead = expected === undefined ? "" : ` instead of ${expected}`;
      faults.push(`${result.workload} on ${caseTitle(result)} gave checksum ${checksums.join(" and ")}${instead}`);
    }
  }
  return faults;
}

/** The known checksum at full size. Otherwise the first peer's, which itself is checked against the next runtime's. */
function expectedChecksum({ workload, size, steps, runtime }: Result, results: Result[]): number | undefined {
  const full = workloadNamed(workload);
  if (size === full.size && steps === full.steps) return full.checksum;
  const others = results.filter(
    (other) =>
      other.figures &&
      other.workload === workload &&
      other.size === size &&
      other.steps === steps &&
      other.runtime !== runtime,
  );
  return (others.find((other) => other.runtime !== "ebb") ?? others[0])?.figures?.checksums[0];
}

/** Prefers full collections, since other old marks share their time with young cycles. */
function markNsPerLiveByte(cycles: Cycle[]): number | undefined {
  const allOld = cycles.filter(({ generation }) => generation === "old");
  const full = allOld.filter(({ cause }) => cause === "full");
  const old = full.length > 0 ? full : allOld;
  const marks = old.flatMap(({ phasesMs }) => Object.entries(phasesMs)).filter(([phase]) => /mark/i.test(phase));
  const liveBytes = sum(old.map(({ bytes }) => bytes.live));
  return liveBytes > 0 && marks.length > 0 ? (sum(marks.map(([, ms]) => ms)) * 1e6) / liveBytes : undefined;
}

function byColumn(rows: number[][], reduce: (column: number[]) => number): number[] {
  return rows[0].map((_, column) => reduce(rows.map((row) => row[column])));
}
