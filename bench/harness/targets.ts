// Ebb's performance targets, each judged from the figures of one benchmark.

import type { HeapStats } from "../../host/index.js";
import { formatBytes, formatMs, formatNumber } from "../../report/format.js";
import { UTILISATION_WINDOWS_MS, geometricMean, spread, type Spread } from "../../report/statistics.js";
import { JAVA_RUNTIMES, RUNTIME_TITLES, WORKLOADS, type Runtime } from "../catalog.js";
import { exactly, ratio } from "../margins.js";
import type { Comparison } from "../parity/comparison.js";
import { MIB, type Suite } from "../plan.js";
import { latencyAt, type Figures, type Result } from "../results.js";

export interface Startup {
  heapMs: Spread;
  workerMs: Spread;
  committedBytes: number;
  heapRssGrowthBytes: number;
  workerRssGrowthBytes: number;
  /** The first heap's figures include loading the package. */
  heapCpuMs: Spread;
  workerCpuMs: Spread;
  furtherHeapMs: Spread;
  furtherHeapCpuMs: Spread;
  furtherHeapRssGrowthBytes: number;
}

export interface Verdict {
  measure: string;
  target: string;
  /** Missing if nothing was measured, or Ebb failed. */
  value?: number;
  measured: string;
  /**
   * "partly met": it holds for what ran, but that was not all that the target covers.
   * "tie": some runs meet it and others do not.
   */
  status: "met" | "partly met" | "tie" | "missed" | "not measured";
}

/** A plain number is taken to have no spread. */
type Measured = Spread | number | undefined;

/** One value that a target covers: undefined if it was not run, and FAILED if Ebb did not get it right. */
interface Sample {
  where: string;
  value: Measured;
}

interface Bound {
  relation: "at least" | "above" | "at most" | "under";
  limit: number;
  format(value: number): string;
}

const FAILED = NaN;
const FLAT_OUT = WORKLOADS.filter((workload) => !workload.requestsPerSecond);
const FIVE = FLAT_OUT.filter((workload) => !workload.isExtra).map(({ name }) => name);
const EVERY = FLAT_OUT.map(({ name }) => name);
const PORTED = WORKLOADS.filter((workload) => workload.hasJavaPort).map(({ name }) => name);
const SCALABLE = WORKLOADS.filter((workload) => workload.liveFollowsSize).map(({ name }) => name);

const times = (relation: Bound["relation"], limit: number): Bound => ({
  relation,
  limit,
  format: (value) => `${formatNumber(value)}×`,
});
const underMs = (limit: number): Bound => ({ relation: "under", limit, format: formatMs });
const atMostMs = (limit: number): Bound => ({ relation: "at most", limit, format: formatMs });
const NONE: Bound = { relation: "at most", limit: 0, format: formatNumber };

type Reading = (figures: Figures) => Measured;
const runTime: Reading = (figures) => figures.runMs;
const cpuTime: Reading = (figures) => figures.cpuMs;
const worstBatch: Reading = (figures) => figures.worstMs;
const worstBatchAbove =
  (noiseFloor?: Figures): Reading =>
  ({ worstMs }) =>
    noiseFloor && excess(worstMs, noiseFloor.worstMs);
const peakRss: Reading = (figures) => figures.peakRssBytes;
const counted =
  (pick: (stats: HeapStats) => number): Reading =>
  (figures) =>
    spread((figures.stats ?? []).map(pick));

/** `ordinary` also lists the programs that did not run, so that a run of only some meets a target only partly. */
export function judgeTargets(
  results: Result[],
  startup?: Startup,
  ordinary: Comparison[] = [],
  noiseFloor?: Figures,
): Verdict[] {
  const find = (workload: string, runtime: Runtime, suite: Suite, setting?: number): Result | undefined =>
    results.find((r) => r.workload === workload && r.runtime === runtime && r.suite === suite && r.setting === setting);
  const ebb = (suite: Suite, setting?: number) => (workload: string) => find(workload, "ebb", suite, setting);
  const plain = ebb("compare");
  const underJavaCap = (workload: string): Result | undefined => ebb("capped")(workload) ?? plain(workload);

  /** The peer's figure over Ebb's: above 1, Ebb is ahead. */
  const lead = (peers: Runtime[], workloads: string[], pick: Reading, ours = plain): Sample[] =>
    workloads.flatMap((workload) =>
      peers.map((peer) => ({
        where: peers.length > 1 ? `${workload}, ${RUNTIME_TITLES[peer]}` : workload,
        value: divide(peerValueOf(find(workload, peer, "compare"), pick), valueOf(ours(workload), pick)),
      })),
    );
  const own = (ours: typeof plain, pick: Reading): Sample[] =>
    FIVE.map((workload) => ({ where: workload, value: valueOf(ours(workload), pick) }));
  const start = (value: (startup: Startup) => Measured): Sample[] => [{ where: "", value: startup && value(startup) }];
  const ordinaryTimes = ordinarySamples(ordinary, ({ ebb, stock }) => divide(ebb?.runMs, stock?.runMs));

  return [
    mean("Speed against stock, geometric mean", times("at least", 6), lead(["stock"], FIVE, runTime)),
    mean("Stock's CPU time over Ebb's, geometric mean", times("at least", 4), lead(["stock"], FIVE, cpuTime)),
    each("Speed against stock, each workload", times("at least", 1), lead(["stock"], FIVE, runTime)),
    mean("Ordinary programs, time over stock's, geometric mean", times("at most", 0.67), ordinaryTimes),
    each("Ordinary programs, time over stock's, each", times("at most", 1.1), ordinaryTimes),
    each(
      "Ordinary programs, peak RSS above stock's",
      { relation: "at most", limit: 16 * MIB, format: formatBytes },
      ordinarySamples(ordinary, extraRssBytes),
    ),
    mean("Speed against V8, geometric mean", times("at least", 3), lead(["v8"], FIVE, runTime)),
    each("Speed against V8, each workload", times("at least", 1), lead(["v8"], FIVE, runTime)),
    each(
      "Speed against each of Java's collectors, same cap",
      times("at least", 1),
      lead([...JAVA_RUNTIMES], PORTED, runTime, underJavaCap),
    ),
    each("Worst batch above the noise floor's, one mutator", underMs(2), own(plain, worstBatchAbove(noiseFloor))),
    mean("Worst batch with every core busy, geometric mean", atMostMs(4), own(ebb("busy"), worstBatch)),
    each("Worst batch with every core busy, each workload", atMostMs(8), own(ebb("busy"), worstBatch)),
    each(
      "A mutator's share of its worst 10 ms",
      { relation: "at least", limit: 0.6, format: (share) => `${Math.round(100 * share)}%` },
      own(plain, ({ utilisation }) => utilisation?.[UTILISATION_WINDOWS_MS.indexOf(10)]),
    ),
    mean("Stock's worst batch over Ebb's, geometric mean", times("at least", 10), lead(["stock"], FIVE, worstBatch)),
    each(
      "Every peer's worst batch over Ebb's",
      times("above", 1),
      lead(["stock", "v8", ...JAVA_RUNTIMES], PORTED, worstBatch),
    ),
    each(
      "Time taken from a mutator, p99",
      underMs(0.05),
      own(
        plain,
        counted(({ pauses }) => pauses.p99Ms),
      ),
    ),
    each(
      "Time taken from a mutator, p99.99",
      underMs(0.5),
      own(
        plain,
        counted(({ pauses }) => pauses.p9999Ms),
      ),
    ),
    each(
      "Stalls at twice the live set",
      NONE,
      own(ebb("heap", 2), (f) => Math.max(...(f.stats ?? []).map(({ stalls }) => stalls))),
    ),
    each(
      "Tenfold live set, p99.99 batch",
      times("at most", 1.5),
      tenfoldGrowth(results, (f) => latencyAt(f, 99.99)),
    ),
    each(
      "Tenfold live set, marking per live byte",
      times("at most", 2),
      tenfoldGrowth(results, (f) => f.markNsPerLiveByte),
    ),
    each("Stock's peak RSS over Ebb's", times("at least", 1), lead(["stock"], FIVE, peakRss)),
    each("The same, with the extra workloads", times("at least", 1 / 1.1), lead(["stock"], EVERY, peakRss)),
    each(
      "Failures under 1.3 × live + 16 MiB",
      NONE,
      own(ebb("tight"), () => 0),
    ),
    mean(
      "No collector threads, speed against stock",
      times("at least", 2),
      lead(["stock"], FIVE, runTime, ebb("collectors", 0)),
    ),
    each(
      "Start-up over a bare worker's",
      times("under", 2),
      start(({ heapMs, workerMs }) => ratio(heapMs, workerMs)),
    ),
    each(
      "First heap, CPU with the import",
      { relation: "at most", limit: 20, format: formatMs },
      start(({ heapCpuMs }) => heapCpuMs),
    ),
    each(
      "Each further heap, CPU",
      { relation: "at most", limit: 3, format: formatMs },
      start(({ furtherHeapCpuMs }) => furtherHeapCpuMs),
    ),
    each(
      "Each further heap, RSS",
      { relation: "at most", limit: MIB, format: formatBytes },
      start(({ furtherHeapRssGrowthBytes }) => furtherHeapRssGrowthBytes),
    ),
    each(
      "Heap touched by a small program",
      { relation: "under", limit: 16 * MIB, format: formatBytes },
      start(touchedBytesAtMost),
    ),
  ];
}

function ordinarySamples(ordinary: Comparison[], pick: (comparison: Comparison) => Measured): Sample[] {
  return ordinary.map((comparison) => {
    const failed = comparison.failure !== undefined || comparison.checksum === "wrong";
    return { where: comparison.name, value: failed ? FAILED : pick(comparison) };
  });
}

function extraRssBytes({ ebb, stock }: Comparison): Measured {
  const [ours, theirs] = [ebb?.peakRssBytes, stock?.peakRssBytes];
  return ours && theirs && excess(ours, theirs);
}

function excess(ours: Spread, theirs: Spread): Spread {
  const above = (more: number, less: number): number => Math.max(0, more - less);
  return {
    median: above(ours.median, theirs.median),
    min: above(ours.min, theirs.max),
    max: above(ours.max, theirs.min),
  };
}

/** Touched pages are both committed and resident, so either figure bounds them. */
function touchedBytesAtMost({ committedBytes, heapRssGrowthBytes }: Startup): number {
  return Math.min(committedBytes, heapRssGrowthBytes);
}

function valueOf(result: Result | undefined, pick: Reading): Measured {
  if (!result) return undefined;
  return result.figures && result.checksum !== "wrong" ? pick(result.figures) : FAILED;
}

function peerValueOf(result: Result | undefined, pick: Reading): Measured {
  return result?.figures && pick(result.figures);
}

const asSpread = (value: Spread | number): Spread => (typeof value === "number" ? exactly(value) : value);

function divide(dividend: Measured, divisor: Measured): Measured {
  return dividend === undefined || divisor === undefined ? undefined : ratio(asSpread(dividend), asSpread(divisor));
}

function tenfoldGrowth(results: Result[], pick: Reading): Sample[] {
  return SCALABLE.flatMap((workload): Sample[] => {
    const sweep = results.filter((r) => r.workload === workload && r.runtime === "ebb" && r.suite === "live");
    if (sweep.length === 0) return [{ where: workload, value: undefined }];
    return sweep.flatMap((small) => {
      const large = sweep.find(({ setting }) => Math.abs(setting! / small.setting! - 10) < 0.01);
      if (!large) return [];
      const value = divide(valueOf(large, pick), valueOf(small, pick));
      return [{ where: `${workload}, from ${formatBytes(small.setting!)}`, value }];
    });
  });
}

interface Taken {
  where: string;
  value: Spread;
}

/** Applies `reduce` to the medians, to the least values and to the greatest. */
function combine(taken: Taken[], reduce: (values: number[]) => number): Spread {
  const of = (part: keyof Spread): number => reduce(taken.map(({ value }) => value[part]));
  return { median: of("median"), min: of("min"), max: of("max") };
}

function mean(measure: string, bound: Bound, samples: Sample[]): Verdict {
  return judge(measure, bound, samples, (taken) => ({ where: "", value: combine(taken, geometricMean) }));
}

/** The target must hold for every sample, so the one nearest to missing it is shown. */
function each(measure: string, bound: Bound, samples: Sample[]): Verdict {
  const worst = bound.relation === "at least" || bound.relation === "above" ? Math.min : Math.max;
  return judge(measure, bound, samples, (taken) => {
    const value = combine(taken, (values) => worst(...values));
    return { where: taken.find((sample) => sample.value.median === value.median)!.where, value };
  });
}

function judge(measure: string, bound: Bound, samples: Sample[], reduce: (taken: Taken[]) => Taken): Verdict {
  const { relation, limit, format } = bound;
  const heading = { measure, target: bound === NONE ? "none" : `${relation} ${format(limit)}` };
  const taken = samples.flatMap(({ where, value }) => (value === undefined ? [] : [{ where, value: asSpread(value) }]));
  if (taken.length === 0) return { ...heading, measured: "", status: "not measured" };
  const failed = taken.find(({ value }) => Number.isNaN(value.median));
  if (failed) return { ...heading, measured: `failed (${failed.where})`, status: "missed" };

  const { where, value: range } = reduce(taken);
  const holds = (value: number): boolean =>
    ({ "at least": value >= limit, above: value > limit, "at most": value <= limit, under: value < limit })[relation];
  const value = range.median;
  const measured = where && samples.length > 1 && value !== 0 ? `${format(value)} (${where})` : format(value);
  const whenHeld = taken.length < samples.length ? "partly met" : "met";
  const status = holds(range.min) !== holds(range.max) ? "tie" : holds(value) ? whenHeld : "missed";
  return { ...heading, value, measured, status };
}
