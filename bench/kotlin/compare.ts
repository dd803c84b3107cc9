// Measures Kotlin's output on Ebb against the same module on the engine's own WasmGC.

import { existsSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { formatMs, formatNumber } from "../../report/format.js";
import { geometricMean, median } from "../../report/statistics.js";
import type { Table } from "../../report/table.js";
import type { Verdict } from "../harness/targets.js";
import { Processes } from "../processes.js";
import type { Progress } from "../progress.js";
import { compileKotlin } from "./compiler.js";
import type { KotlinJob, KotlinTiming } from "./measure.js";

/** In the order of workloads.kt, with how many batches each runs. */
const WORKLOADS = { trees: 4000, cache: 4000, index: 4000, pipelines: 4000, text: 4000 };
const RUNTIMES = ["ebb", "v8"] as const;
const FIGURES = { runMs: "Run", cpuMs: "CPU", worstBatchMs: "Worst batch" } as const;
/** Node 22 has WasmGC, but not the exceptions that Kotlin uses. */
const LEAST_NODE = 25;

type Figure = keyof typeof FIGURES;
/** Medians over the repetitions. */
type Row = { name: string } & Record<KotlinJob["runtime"], Record<Figure, number>>;

export interface KotlinReport {
  format: "ebb-bench-kotlin";
  version: 1;
  node: string;
  cores: number;
  scale: number;
  workloads: Row[];
  targets: Verdict[];
  faults: string[];
}

const built = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const figures = Object.keys(FIGURES) as Figure[];
const meanRatio = (rows: Row[], figure: Figure): number =>
  geometricMean(rows.map(({ ebb, v8 }) => ebb[figure] / v8[figure]));

function verdict(measure: string, value: number, bound: "most" | "least", limit: number): Verdict {
  const isMet = bound === "most" ? value <= limit : value >= limit;
  return {
    measure,
    target: `at ${bound} ${limit}×`,
    value,
    measured: `${formatNumber(value)}×`,
    status: isMet ? "met" : "missed",
  };
}

/** A linked module is kept beside its input until Ebb is built again. */
async function build(
  source: string,
  processes: Processes,
  ...flags: string[]
): Promise<Record<KotlinJob["runtime"], string>> {
  const v8 = await compileKotlin(built(`../${source}`), processes);
  const ebb = v8.replace(/\.wasm$/, ".linked.wasm");
  if (!existsSync(ebb) || statSync(ebb).mtimeMs < statSync(built("host/index-node.js")).mtimeMs)
    await processes.run(process.execPath, [built("cli/ebb.js"), "link", v8, ...flags]);
  return { ebb, v8 };
}

async function judgeThreads(processes: Processes, repetitions: number, faults: string[]): Promise<Verdict> {
  const { ebb } = await build("examples/kotlin/routes.kt", processes, "--shared", "survey");
  const speedUps: number[] = [];
  for (let round = 0; round < repetitions; round++) {
    const output = await processes.run(process.execPath, [built("cli/ebb.js"), "run", ebb]);
    const [[, one, oneMs], [, two, twoMs]] = output.matchAll(/: (.*longest \d+).*, (\d+) ms/g);
    if (one !== two) faults.push(`examples/kotlin: one thread found "${one}", and two "${two}".`);
    speedUps.push(Number(oneMs) / Number(twoMs));
  }
  return verdict("examples/kotlin, two threads against one", median(speedUps), "least", 1.6);
}

export async function compareKotlin(repetitions: number, scale: number, progress: Progress): Promise<KotlinReport> {
  if (parseInt(process.versions.node) < LEAST_NODE)
    throw new Error(`the kotlin benchmark compares with V8's own WasmGC, so it needs Node ${LEAST_NODE} or later`);
  const [workloads, faults]: [Row[], string[]] = [[], []];
  const processes = new Processes();
  try {
    progress("compiling and linking");
    const files = await build("bench/kotlin/workloads.kt", processes);
    for (const [workload, [name, batches]] of Object.entries(WORKLOADS).entries()) {
      progress(name);
      const timings = { ebb: [] as KotlinTiming[], v8: [] as KotlinTiming[] };
      for (let round = 0; round < repetitions; round++) {
        for (const runtime of RUNTIMES) {
          const job: KotlinJob = { runtime, file: files[runtime], workload, batches: Math.ceil(batches * scale) };
          timings[runtime].push(
            await processes.ask(process.execPath, [built("bench/kotlin/measure.js"), JSON.stringify(job)]),
          );
        }
      }
      if (new Set([...timings.ebb, ...timings.v8].map(({ checksum }) => checksum)).size > 1)
        faults.push(`${name}: the checksums differ.`);
      const medians = (runs: KotlinTiming[]): Row["ebb"] =>
        Object.fromEntries(figures.map((figure) => [figure, median(runs.map((run) => run[figure]))])) as Row["ebb"];
      workloads.push({ name, ebb: medians(timings.ebb), v8: medians(timings.v8) });
    }
    progress("threads");
    const targets = [
      verdict("Run time against V8, geometric mean", meanRatio(workloads, "runMs"), "most", 1),
      verdict("Worst batch against V8, geometric mean", meanRatio(workloads, "worstBatchMs"), "most", 0.2),
      verdict("Size of the output against the input", statSync(files.ebb).size / statSync(files.v8).size, "most", 3),
      await judgeThreads(processes, repetitions, faults),
    ];
    return {
      format: "ebb-bench-kotlin",
      version: 1,
      node: process.version,
      cores: availableParallelism(),
      scale,
      workloads,
      targets,
      faults,
    };
  } finally {
    processes.close();
  }
}

export function kotlinTables({ workloads, targets, node }: KotlinReport): Table[] {
  const cellsOf = (row: Row): string[] =>
    figures.flatMap((figure) => [
      formatMs(row.ebb[figure]),
      formatMs(row.v8[figure]),
      `${formatNumber(meanRatio([row], figure))}×`,
    ]);
  return [
    {
      title: `Kotlin on Node ${node}: each ratio is Ebb's figure over that of V8's own WasmGC`,
      header: ["Program", ...figures.flatMap((figure) => [`${FIGURES[figure]}, Ebb`, "V8", "Ratio"])],
      rows: workloads.map((row) => [row.name, ...cellsOf(row)]),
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
