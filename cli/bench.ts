// `ebb bench`: runs the harness and prints what it found.

import { RUNTIMES, WORKLOADS, type Runtime, type Sweep } from "../bench/catalog.js";
import { runBenchmark } from "../bench/harness.js";
import { benchPage } from "../bench/report/bench-page.js";
import { benchText } from "../bench/report/terminal.js";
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

export async function bench(workloads: string[], flags: BenchFlags): Promise<void> {
  if (flags.html !== undefined) prepareOutput(flags.html);
  const defaults = flags.quick ? QUICK : FULL;
  const report = await runBenchmark(
    {
      workloads: workloads.length > 0 ? workloads : WORKLOADS.map(({ name }) => name),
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
