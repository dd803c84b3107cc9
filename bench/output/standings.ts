// Who won each workload and by what ratio, and how Ebb did against each peer.

import { formatNumber } from "../../report/format.js";
import type { Spread } from "../../report/statistics.js";
import type { Table } from "../../report/table.js";
import { isJava, RUNTIME_TITLES, RUNTIMES, workloadNamed, type Runtime } from "../catalog.js";
import type { BenchReport } from "../harness/harness.js";
import { beats } from "../margins.js";
import type { Comparison } from "../parity/comparison.js";
import type { Figures, Result } from "../results.js";

type Measure = "runMs" | "worstMs" | "peakRssBytes";

/** One workload or ordinary program. */
interface Contest {
  name: string;
  /** Those that ran, or tried to. */
  runtimes: Runtime[];
  measures: Measure[];
  /** Undefined if it failed or gave a wrong checksum. Ebb meets Java under Java's cap. */
  figuresOf(runtime: Runtime, opponent?: Runtime): Figures | undefined;
}

const HEADINGS: Record<Measure, string> = {
  runMs: "Run time",
  worstMs: "Worst batch",
  peakRssBytes: "Peak RSS",
};
const MEASURES = Object.keys(HEADINGS) as Measure[];

function workloadContest(name: string, results: Result[]): Contest {
  const find = (runtime: Runtime, suite: string): Result | undefined =>
    results.find((result) => result.workload === name && result.runtime === runtime && result.suite === suite);
  return {
    name,
    runtimes: RUNTIMES.filter((runtime) => find(runtime, "compare")),
    measures: MEASURES.filter((measure) => measure !== "runMs" || !workloadNamed(name).requestsPerSecond),
    figuresOf(runtime, opponent): Figures | undefined {
      const result = (opponent && isJava(opponent) ? find(runtime, "capped") : undefined) ?? find(runtime, "compare");
      return result?.checksum === "wrong" ? undefined : result?.figures;
    },
  };
}

function ordinaryContest(comparison: Comparison): Contest {
  const { name, checksum, failure } = comparison;
  const isSound = failure === undefined && checksum !== "wrong";
  return {
    name,
    runtimes: (["ebb", "stock"] as const).filter((side) => comparison[side] ?? !isSound),
    measures: ["runMs", "peakRssBytes"],
    figuresOf: (runtime) => (isSound ? comparison[runtime as "ebb" | "stock"] : undefined),
  };
}

function contestsOf({ options, results, ordinary }: BenchReport): Contest[] {
  const all = [...options.workloads.map((name) => workloadContest(name, results)), ...ordinary.map(ordinaryContest)];
  return all.filter(({ runtimes }) => runtimes.length > 1);
}

/** How many times as good the first is, if it is ahead by more than the spread. */
function leadOf({ figuresOf }: Contest, measure: Measure, first: Runtime, second: Runtime): number | undefined {
  const [ours, theirs] = [figuresOf(first, second)?.[measure], figuresOf(second, first)?.[measure]];
  return ours && theirs && beats(ours, theirs) ? theirs.median / ours.median : undefined;
}

const titlesOf = (runtimes: Runtime[]): string => runtimes.map((runtime) => RUNTIME_TITLES[runtime]).join(", ");
const times = (lead: number): string => `${formatNumber(lead)}×`;

function winnerCell(contest: Contest, measure: Measure): string {
  if (!contest.measures.includes(measure)) return "-";
  const figureOf = (runtime: Runtime): Spread | undefined => contest.figuresOf(runtime)?.[measure];
  const finished = contest.runtimes.filter(figureOf).sort((a, b) => figureOf(a)!.median - figureOf(b)!.median);
  const failed = contest.runtimes.filter((runtime) => !contest.figuresOf(runtime));
  const lead = (first: Runtime, second: Runtime): number | undefined => leadOf(contest, measure, first, second);
  const unbeaten = finished.filter((runtime) => finished.every((other) => !lead(other, runtime)));
  if (failed.includes("ebb")) return `failed: ${titlesOf(failed)}`;
  if (finished.length < 2)
    return failed.length > 0 && finished.length > 0 ? `${titlesOf(finished)}, as no other ran to its end` : "-";

  const winners = unbeaten.length > 1 ? `tie: ${titlesOf(unbeaten)}` : titlesOf(unbeaten);
  const [best] = finished.filter((runtime) => lead(runtime, "ebb"));
  if (best)
    return `${unbeaten.length > 1 ? `${titlesOf(unbeaten)} (tied)` : titlesOf([best])}, ${times(lead(best, "ebb")!)} ahead of Ebb`;
  if (unbeaten.length !== 1) return winners;
  const [[nearest, margin] = []] = finished
    .flatMap((other) => [[other, lead(unbeaten[0], other) ?? Infinity] as const])
    .sort(([, a], [, b]) => a - b);
  return `${winners}, ${times(margin!)} ahead of ${titlesOf([nearest!])}`;
}

function peerCell(contest: Contest, peer: Runtime): string {
  if (!contest.runtimes.includes(peer) || !contest.runtimes.includes("ebb")) return "-";
  if (!contest.figuresOf("ebb", peer)) return "failed: Ebb";
  if (!contest.figuresOf(peer)) return `${RUNTIME_TITLES[peer]} failed`;
  const [ahead, behind] = [leadOf(contest, "runMs", "ebb", peer), leadOf(contest, "runMs", peer, "ebb")];
  return ahead ? `${times(ahead)} faster` : behind ? `${times(behind)} slower` : "tie";
}

/** Empty if only one runtime ran. */
export function standingTables(report: BenchReport): Table[] {
  const contests = contestsOf(report);
  const timed = contests.filter(({ measures, runtimes }) => measures.includes("runMs") && runtimes.includes("ebb"));
  const peers = RUNTIMES.filter((peer) => peer !== "ebb" && timed.some(({ runtimes }) => runtimes.includes(peer)));
  const winners: Table = {
    title: "Who won, and by what ratio",
    header: ["Workload", ...MEASURES.map((measure) => HEADINGS[measure])],
    rows: contests.map((contest) => [contest.name, ...MEASURES.map((measure) => winnerCell(contest, measure))]),
    wordColumns: 1 + MEASURES.length,
  };
  const againstPeers: Table = {
    title: "Ebb's run time against each peer",
    header: ["Workload", ...peers.map((peer) => RUNTIME_TITLES[peer])],
    rows:
      peers.length > 1 ? timed.map((contest) => [contest.name, ...peers.map((peer) => peerCell(contest, peer))]) : [],
    wordColumns: 1,
  };
  return [winners, againstPeers].filter(({ rows }) => rows.length > 0);
}
