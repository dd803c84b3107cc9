// Measures how programs gain from a second thread, and what a task costs.

import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import type { Heap } from "../../host/index.js";
import { createHeap, limitPool } from "../../host/internal.js";
import { formatMs, formatNumber } from "../../report/format.js";
import { median } from "../../report/statistics.js";
import type { Table } from "../../report/table.js";
import type { Verdict } from "../harness/targets.js";
import type { Progress } from "../progress.js";
import { CASES, FORK_JOIN, type ThreadsCase } from "./cases.js";

/** Medians over the repetitions. */
interface Scaling {
  title: string;
  oneThreadMs: number;
  twoThreadsMs: number;
}

export interface ThreadsReport {
  format: "ebb-bench-threads";
  version: 1;
  node: string;
  cores: number;
  scale: number;
  cases: Scaling[];
  targets: Verdict[];
  faults: string[];
}

const SPAWNS = 3_000_000;
const MOST_SPAWN_NS = 200;

async function build({ source }: ThreadsCase): Promise<Uint8Array> {
  const { buildProgram } = await import("../../build/program.js");
  return (await buildProgram(fileURLToPath(new URL(`../../../${source}`, import.meta.url)))).binary;
}

/** The runs take turns, so that drift in the machine's speed reaches all alike. The first round is a warm-up. */
async function timeInTurns(runs: (() => Promise<unknown>)[], repetitions: number): Promise<[number[], unknown[]]> {
  const timesMs = runs.map((): number[] => []);
  const results: unknown[] = [];
  for (let round = 0; round <= repetitions; round++) {
    for (const [index, run] of runs.entries()) {
      const startMs = performance.now();
      results.push(await run());
      if (round > 0) timesMs[index].push(performance.now() - startMs);
    }
  }
  return [timesMs.map(median), results];
}

async function withHeaps<Result>(
  program: Uint8Array,
  count: number,
  use: (heaps: Heap[]) => Promise<Result>,
): Promise<Result> {
  const heaps = await Promise.all(Array.from({ length: count }, () => createHeap({ program })));
  try {
    return await use(heaps);
  } finally {
    await Promise.all(heaps.map((heap) => heap.close()));
  }
}

function judgeScaling({ title, leastSpeedUp }: ThreadsCase, { oneThreadMs, twoThreadsMs }: Scaling): Verdict {
  const value = oneThreadMs / twoThreadsMs;
  return {
    measure: `${title}, two threads against one`,
    target: `at least ${leastSpeedUp}×`,
    value,
    measured: `${formatNumber(value)}×`,
    status: availableParallelism() < 2 ? "not measured" : value >= leastSpeedUp ? "met" : "missed",
  };
}

/** With the pool as users have it, so other workers are free to take the tasks. */
async function judgeSpawns(heap: Heap, repetitions: number, scale: number): Promise<Verdict> {
  const count = Math.ceil(SPAWNS * scale);
  const [[ms]] = await timeInTurns([(): Promise<unknown> => heap.join(heap.exports.startSpawns(count))], repetitions);
  const value = (ms * 1e6) / count;
  return {
    measure: "A spawn and a join, inside a task",
    target: `under ${MOST_SPAWN_NS} ns`,
    value,
    measured: `${formatNumber(value)} ns`,
    status: value < MOST_SPAWN_NS ? "met" : "missed",
  };
}

export async function compareThreads(repetitions: number, scale: number, progress: Progress): Promise<ThreadsReport> {
  const report: ThreadsReport = {
    format: "ebb-bench-threads",
    version: 1,
    node: process.version,
    cores: availableParallelism(),
    scale,
    cases: [],
    targets: [],
    faults: [],
  };
  for (const each of CASES) {
    progress(each.title);
    const program = await build(each);
    const [[oneThreadMs, twoThreadsMs], results] = await withHeaps(program, 2, (heaps) => {
      limitPool(heaps[0], 1);
      // With two cores, the pool is left as users have it.
      if (report.cores !== 2) limitPool(heaps[1], 2);
      const runs = heaps.map((heap, index) => (): Promise<unknown> => each.run(heap, scale, index + 1));
      return timeInTurns(runs, repetitions);
    });
    if (results.some((result) => !isDeepStrictEqual(result, results[0])))
      report.faults.push(`${each.title}: the result differs from run to run.`);
    const scaling = { title: each.title, oneThreadMs, twoThreadsMs };
    report.cases.push(scaling);
    report.targets.push(judgeScaling(each, scaling));
    if (each === FORK_JOIN)
      report.targets.push(await withHeaps(program, 1, ([heap]) => judgeSpawns(heap, repetitions, scale)));
  }
  return report;
}

export function threadTables({ cases, targets, cores }: ThreadsReport): Table[] {
  return [
    {
      title: `Threads, on ${cores} ${cores === 1 ? "core" : "cores"}`,
      header: ["", "One thread", "Two threads"],
      rows: cases.map(({ title, oneThreadMs, twoThreadsMs }) => [title, formatMs(oneThreadMs), formatMs(twoThreadsMs)]),
      wordColumns: 1,
    },
    {
      title: "Targets",
      header: ["Measure", "Target", "Measured", "Status"],
      rows: targets.map(({ measure, target, measured, status }) => [measure, target, measured, status]),
      wordColumns: 4,
    },
  ];
}
