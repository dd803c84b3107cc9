// `ebb bench`: runs the harness and prints what it found.

import { RUNTIMES, WORKLOADS, type Runtime, type Sweep } from "../bench/catalog.js";
import { runBenchmark } from "../bench/harness/harness.js";
import { compareObjects, objectTables } from "../bench/objects/compare.js";
import { compareKotlin, kotlinTables } from "../bench/kotlin/compare.js";
import { ordinaryNames } from "../bench/parity/programs.js";
import { benchPage } from "../bench/output/page.js";
import { benchText } from "../bench/output/terminal.js";
import { compareThreads, threadTables } from "../bench/threads/compare.js";
import { tableText } from "../report/table.js";
import { prepareOutput, writeOutput } from "./files.js";

export interface BenchFlags {
  quick?: boolean;
  runtimes?: Runtime[];
  sweep?: Sweep[];
  repetitions?: number;
  scale?: number;
  maxHeap?: number;
  collectorThreads?: number;
  baselines: boolean;
  json?: boolean;
  html?: string;
}

const FULL = { repetitions: 3, scale: 1 };
const QUICK = { repetitions: 1, scale: 0.05 };

async function benchObjects(workloads: string[], flags: BenchFlags & typeof FULL): Promise<void> {
  if (workloads.length > 1 || flags.html !== undefined)
    throw new Error("the objects benchmark runs alone, and has no HTML report");
  const report = await compareObjects(flags.repetitions, flags.scale, (progress) => console.error(progress));
  console.log(flags.json ? JSON.stringify(report) : objectTables(report).map(tableText).join("\n\n"));
  if (report.faults.length > 0) throw new Error(report.faults.join("\n"));
}

async function benchThreads(workloads: string[], flags: BenchFlags & typeof FULL): Promise<void> {
  if (workloads.length > 1 || flags.html !== undefined)
    throw new Error("the threads benchmark runs alone, and has no HTML report");
  const report = await compareThreads(flags.repetitions, flags.scale, (progress) => console.error(progress));
  console.log(flags.json ? JSON.stringify(report) : threadTables(report).map(tableText).join("\n\n"));
  if (report.faults.length > 0) throw new Error(report.faults.join("\n"));
}

async function benchKotlin(workloads: string[], flags: BenchFlags & typeof FULL): Promise<void> {
  if (workloads.length > 1 || flags.html !== undefined)
    throw new Error("the kotlin benchmark runs alone, and has no HTML report");
  const report = await compareKotlin(flags.repetitions, flags.scale, (progress) => console.error(progress));
  console.log(flags.json ? JSON.stringify(report) : kotlinTables(report).map(tableText).join("\n\n"));
  if (report.faults.length > 0) throw new Error(report.faults.join("\n"));
}

export async function bench(workloads: string[], flags: BenchFlags): Promise<void> {
  const defaults = flags.quick ? QUICK : FULL;
  if (workloads.includes("objects")) return benchObjects(workloads, { ...defaults, ...flags });
  if (workloads.includes("threads")) return benchThreads(workloads, { ...defaults, ...flags });
  if (workloads.includes("kotlin")) return benchKotlin(workloads, { ...defaults, ...flags });
  if (flags.html !== undefined) prepareOutput(flags.html);
  const chosen = (name: string): boolean => workloads.length === 0 || workloads.includes(name);
  const allocating = WORKLOADS.map(({ name }) => name);
  const report = await runBenchmark(
    {
      workloads: workloads.length > 0 ? workloads.filter((name) => allocating.includes(name)) : allocating,
      ordinary: ordinaryNames().filter((name) => chosen("ordinary") || chosen(name)),
      runtimes: flags.runtimes ?? [...RUNTIMES],
      sweeps: flags.sweep ?? [],
      repetitions: flags.repetitions ?? defaults.repetitions,
      scale: flags.scale ?? defaults.scale,
      maxBytes: flags.maxHeap,
      collectorThreads: flags.collectorThreads,
      baselines: flags.baselines,
    },
    (progress) => console.error(progress),
  );
  console.log(flags.json ? JSON.stringify(report) : benchText(report));
  if (flags.html !== undefined) writeOutput(flags.html, benchPage(report));
  if (report.faults.length > 0) throw new Error(report.faults.join("\n"));
}
