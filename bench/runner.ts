// Compiles each workload once for each runtime, and runs one measurement in a fresh process.

import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { parseLog } from "../report/log.js";
import { buildWorkload } from "./builds.js";
import { isJava, type Workload } from "./catalog.js";
import { timeOnJava } from "./java.js";
import type { Load, PeakLiveJob, StartupJob, StartupTiming, Timing, TimingJob } from "./measure/job.js";
import type { Case } from "./plan.js";
import type { Processes } from "./processes.js";
import type { Progress } from "./progress.js";
import { describeRun, type Run } from "./results.js";

export class Runner {
  readonly #programs = new Map<string, Promise<string>>();
  readonly #latencyFile: string;
  readonly #logFile: string;

  constructor(
    private readonly processes: Processes,
    private readonly progress: Progress,
  ) {
    this.#latencyFile = processes.scratchFile("latencies");
    this.#logFile = processes.scratchFile("log.jsonl");
  }

  /** The file that holds the workload as this runtime loads it. */
  program(workload: string, runtime: "ebb" | "stock" | "v8", expandsFirst = false): Promise<string> {
    if (runtime === "v8") return Promise.resolve(fileURLToPath(new URL(`./workloads/${workload}.js`, import.meta.url)));
    const name = `${workload}-${runtime}${expandsFirst ? "-first" : ""}.wasm`;
    const program =
      this.#programs.get(name) ?? this.#compile(workload, runtime, expandsFirst, this.processes.scratchFile(name));
    this.#programs.set(name, program);
    return program;
  }

  async time(test: Case): Promise<Run> {
    const { runtime, size, steps, intervalMs, mutators, maxBytes, collectorThreads, tuning = {} } = test;
    rmSync(this.#logFile, { force: true });
    const timing = isJava(runtime)
      ? await timeOnJava(this.processes, runtime, test, this.#latencyFile)
      : await this.#timeOnNode({
          ...{ runtime, size, steps, intervalMs, mutators, tuning },
          programFile: await this.program(test.workload, runtime, test.expandsFirst),
          heap: { maxBytes, collectorThreads, log: this.#logFile },
          collectAfterwards: test.suite === "live",
        });
    const cycles = runtime === "ebb" ? parseLog(readFileSync(this.#logFile), "the collection log").cycles : [];
    return describeRun(timing, this.#latencies(), intervalMs !== undefined, cycles);
  }

  /** Times a program that is already built, with no collection log. */
  async timeFile(runtime: "ebb" | "stock", programFile: string, load: Load, heap: TimingJob["heap"]): Promise<Run> {
    const plainly = { mutators: 1, tuning: {}, collectAfterwards: false };
    const timing = await this.#timeOnNode({
      ...plainly,
      runtime,
      programFile,
      size: load.size,
      steps: load.steps,
      heap,
    });
    return describeRun(timing, this.#latencies(), false, []);
  }

  async timeIdle(steps: number): Promise<Run> {
    const nothing = { programFile: "", size: 0, heap: {}, tuning: {}, collectAfterwards: false };
    const timing = await this.#timeOnNode({ ...nothing, runtime: "idle", steps, mutators: 1 });
    return describeRun(timing, this.#latencies(), false, []);
  }

  timeStartup(job: StartupJob): Promise<StartupTiming> {
    return this.processes.askNode("startup", job);
  }

  async peakLiveBytes(workload: Workload, load: Load): Promise<number> {
    const programFile = await this.program(workload.name, "ebb");
    return this.processes.askNode<PeakLiveJob, number>("peak-live", {
      ...load,
      programFile,
      liveSwings: workload.liveSwings === true,
    });
  }

  #timeOnNode(job: Omit<TimingJob, "latencyFile">): Promise<Timing> {
    return this.processes.askNode<TimingJob, Timing>("timing", { ...job, latencyFile: this.#latencyFile });
  }

  #latencies(): Float32Array {
    // Copied, since a Buffer need not be aligned.
    return new Float32Array(new Uint8Array(readFileSync(this.#latencyFile)).buffer);
  }

  async #compile(workload: string, runtime: "ebb" | "stock", expandsFirst: boolean, output: string): Promise<string> {
    this.progress(`compiling ${workload} for ${runtime}`);
    if (runtime === "ebb") {
      writeFileSync(output, await buildWorkload(workload, expandsFirst));
    } else {
      const source = fileURLToPath(new URL(`../../bench/workloads/${workload}.ts`, import.meta.url));
      const { default: asc } = await import("assemblyscript/asc");
      // From the workload's folder, so that an asconfig.json in the current one changes nothing.
      const { error, stderr } = await asc.main([basename(source), "--baseDir", dirname(source), "-O3", "-o", output]);
      if (error) throw new Error(`${error.message}\n${stderr.toString()}`);
    }
    return output;
  }
}
