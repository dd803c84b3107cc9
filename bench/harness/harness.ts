// A whole benchmark: prepare, plan, run every case in turn for each repetition, and judge.

import { availableParallelism, cpus, totalmem } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { formatMs } from "../../report/format.js";
import { median, PERCENTILES, spread, UTILISATION_WINDOWS_MS } from "../../report/statistics.js";
import { measureBuilds, type BuildCost } from "../builds.js";
import { isJava, workloadNamed } from "../catalog.js";
import { mapsZgcThreeTimes, prepareJava, type JavaSupport } from "../java.js";
import type { StartupCost, StartupTiming } from "../measure/job.js";
import { compareOrdinary } from "../parity/compare.js";
import { faultsOf, notesOf, type Comparison } from "../parity/comparison.js";
import { ordinaryNames } from "../parity/programs.js";
import { caseTitle, loadOf, needsPeakLive, planCases, type BenchOptions, type Case } from "../plan.js";
import { Processes } from "../processes.js";
import type { Progress } from "../progress.js";
import { compareChecksums, summarise, type Figures, type Result, type Run } from "../results.js";
import { Runner } from "../runner.js";
import { restMsAfter } from "./rest.js";
import { judgeTargets, type Startup, type Verdict } from "./targets.js";

export interface BenchReport {
  format: "ebb-bench";
  version: 1;
  date: string;
  machine: { cpu: string; cores: number; memoryBytes: number; platform: string; node: string; java?: string };
  options: BenchOptions;
  percentiles: number[];
  utilisationWindowsMs: number[];
  peakLiveBytes: Record<string, number>;
  results: Result[];
  ordinary: Comparison[];
  noiseFloor?: Figures;
  startup?: Startup;
  /** For the expansion sweep. */
  builds?: BuildCost[];
  targets: Verdict[];
  notes: string[];
  /** Wrong checksums, and failures of Ebb outside the sweeps. */
  faults: string[];
}

const IDLE_STEPS = 8_000_000;
const STARTS_PER_REPETITION = 3;
const STARTUP_WORKLOAD = "trees";

export async function runBenchmark(options: BenchOptions, progress: Progress): Promise<BenchReport> {
  const processes = new Processes();
  try {
    const runner = new Runner(processes, progress);
    const java = await javaFor(options, processes, progress);
    const runtimes = options.runtimes.filter((runtime) => !isJava(runtime) || java.collectors.includes(runtime));
    const peakLiveBytes = await findPeakLive(options, runner, progress);
    const cases = planCases({ ...options, runtimes }, peakLiveBytes);
    const ordinary = await compareOrdinary(options, processes, runner, progress);
    if (cases.length === 0 && ordinary.length === 0)
      throw new Error(["None of the chosen runtimes can run these workloads.", ...java.notes].join(" "));

    const results = await runInterleaved(cases, options.repetitions, runner, progress);
    const faults = [...compareChecksums(results), ...ebbFailures(results), ...ordinary.flatMap(faultsOf)];
    // A failure this late must not cost the results.
    const baseline = async <Value>(name: string, measure: () => Promise<Value>): Promise<Value | undefined> => {
      if (!options.baselines) return undefined;
      progress(`measuring ${name}`);
      return measure().catch((error: Error) => void faults.push(`measuring ${name} failed: ${error.message}`));
    };
    const noiseFloor = await baseline("the noise floor", () => measureNoise(options, runner));
    const startup = runtimes.includes("ebb")
      ? await baseline("start-up", () => measureStartup(options, runner))
      : undefined;
    const rebuilt = cases.filter(({ expandsFirst }) => expandsFirst).map(({ workload }) => workload);
    const builds = rebuilt.length > 0 ? await measureBuilds(rebuilt, options.repetitions, progress) : undefined;
    return {
      format: "ebb-bench",
      version: 1,
      date: new Date().toISOString(),
      machine: describeMachine(java),
      options,
      percentiles: PERCENTILES,
      utilisationWindowsMs: UTILISATION_WINDOWS_MS,
      peakLiveBytes,
      results,
      ordinary,
      noiseFloor,
      startup,
      builds,
      targets: judgeTargets(results, startup, [...ordinary, ...notChosen(options)], noiseFloor),
      notes: [...java.notes, ...ordinary.flatMap(notesOf), ...caveats(options, results, java)],
      faults,
    };
  } finally {
    processes.close();
  }
}

function notChosen({ ordinary }: BenchOptions): Comparison[] {
  return ordinaryNames()
    .filter((name) => !ordinary.includes(name))
    .map((name) => ({ name, size: 0, steps: 0 }));
}

async function javaFor(options: BenchOptions, processes: Processes, progress: Progress): Promise<JavaSupport> {
  const wanted = options.runtimes.filter(isJava);
  const anyPort = options.workloads.some((name) => workloadNamed(name).hasJavaPort);
  if (wanted.length === 0 || !anyPort) return { collectors: [], notes: [] };
  progress("compiling the Java ports");
  return prepareJava(processes, wanted);
}

async function findPeakLive(
  options: BenchOptions,
  runner: Runner,
  progress: Progress,
): Promise<Record<string, number>> {
  const peaks: Record<string, number> = {};
  for (const workload of options.workloads.map(workloadNamed)) {
    if (!needsPeakLive(workload, options)) continue;
    progress(`finding the peak live set of ${workload.name}`);
    peaks[workload.name] = await runner.peakLiveBytes(workload, loadOf(workload, options.scale));
  }
  return peaks;
}

/** Every case runs once before any runs again, so that drift in the machine's speed reaches all alike. */
async function runInterleaved(
  cases: Case[],
  repetitions: number,
  runner: Runner,
  progress: Progress,
): Promise<Result[]> {
  for (const { workload, runtime, expandsFirst } of cases) {
    if (!isJava(runtime)) await runner.program(workload, runtime, expandsFirst);
  }
  const tallies = cases.map((test): { test: Case; runs: Run[]; failure?: string } => ({ test, runs: [] }));
  let done = 0;
  for (let repetition = 0; repetition < repetitions; repetition++) {
    for (const tally of tallies) {
      const heading = `[${++done}/${cases.length * repetitions}] ${tally.test.workload} on ${caseTitle(tally.test)}`;
      if (tally.failure !== undefined) continue;
      try {
        const run = await runner.time(tally.test);
        tally.runs.push(run);
        progress(`${heading}: ${formatMs(run.runMs)}, worst ${formatMs(run.worstMs)}`);
        await sleep(restMsAfter(run.peakRssBytes ?? 0));
      } catch (error) {
        tally.failure = (error as Error).message;
        progress(`${heading} failed: ${tally.failure}`);
      }
    }
  }
  return tallies.map(({ test, runs, failure }) =>
    failure === undefined ? { ...test, figures: summarise(runs, test.suite === "compare") } : { ...test, failure },
  );
}

async function measureNoise({ repetitions, scale }: BenchOptions, runner: Runner): Promise<Figures> {
  const runs: Run[] = [];
  while (runs.length < repetitions) runs.push(await runner.timeIdle(Math.ceil(IDLE_STEPS * scale)));
  return summarise(runs, false);
}

async function measureStartup({ repetitions }: BenchOptions, runner: Runner): Promise<Startup> {
  const programFile = await runner.program(STARTUP_WORKLOAD, "ebb");
  const heaps: StartupTiming[] = [];
  const workers: StartupTiming[] = [];
  while (heaps.length < repetitions * STARTS_PER_REPETITION) {
    heaps.push(await runner.timeStartup({ programFile }));
    workers.push(await runner.timeStartup({}));
  }
  const rssGrowth = (starts: StartupCost[]): number => median(starts.map((start) => start.rssGrowthBytes));
  const further = heaps.map((start) => start.further!);
  return {
    heapMs: spread(heaps.map((start) => start.startMs)),
    workerMs: spread(workers.map((start) => start.startMs)),
    committedBytes: median(heaps.map((start) => start.committedBytes)),
    heapRssGrowthBytes: rssGrowth(heaps),
    workerRssGrowthBytes: rssGrowth(workers),
    heapCpuMs: spread(heaps.map((start) => start.cpuMs)),
    workerCpuMs: spread(workers.map((start) => start.cpuMs)),
    furtherHeapMs: spread(further.map((start) => start.startMs)),
    furtherHeapCpuMs: spread(further.map((start) => start.cpuMs)),
    furtherHeapRssGrowthBytes: rssGrowth(further),
  };
}

/** A sweep may go past what a runtime can do, and a peer's failure is the peer's result. */
function ebbFailures(results: Result[]): string[] {
  return results
    .filter(
      ({ runtime, suite, failure }) =>
        failure !== undefined && runtime === "ebb" && (suite === "compare" || suite === "capped"),
    )
    .map((result) => `${result.workload} on ${caseTitle(result)} failed: ${result.failure}`);
}

function caveats({ scale, maxBytes, collectorThreads }: BenchOptions, results: Result[], java: JavaSupport): string[] {
  const notes: string[] = [];
  if (scale !== 1 || maxBytes !== undefined || collectorThreads !== undefined) {
    notes.push("The targets are set for full sizes and default options, so here they are only a hint.");
  }
  if (results.some(({ runtime }) => runtime === "zgc") && mapsZgcThreeTimes(java.version)) {
    notes.push("This JDK's ZGC maps its heap three times, and its peak RSS counts each mapping.");
  }
  return notes;
}

function describeMachine(java: JavaSupport): BenchReport["machine"] {
  return {
    cpu: cpus()[0]?.model.trim() ?? "unknown processor",
    cores: availableParallelism(),
    memoryBytes: totalmem(),
    platform: `${process.platform} ${process.arch}`,
    node: process.version,
    java: java.version,
  };
}
