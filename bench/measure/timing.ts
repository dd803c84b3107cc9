// A process that times one program once, on one of the runtimes that live in Node.

import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Heap } from "../../host/index.js";
import { answer, readJob, type Timing, type TimingJob } from "./job.js";
import { fold, latencyBuffer, timeSteps, warmUp, type Lap, type Program } from "./loop.js";
import { startOtherMutators } from "./other-mutators.js";

const IDLE_ROUNDS = 400;
const IDLE_WARM_UP_STEPS = 100_000;

/** Shows what the machine alone does to a loop. */
const idle: Program = {
  setup(): void {
    for (let index = 0; index < IDLE_WARM_UP_STEPS; index++) idle.step(index);
  },
  step(index: number): number {
    for (let round = 0; round < IDLE_ROUNDS; round++) index = fold(index, round);
    return index & 0xffff;
  },
  finish: () => 0,
};

async function load(job: TimingJob): Promise<{ program: Program; heap?: Heap }> {
  switch (job.runtime) {
    case "idle":
      return { program: idle };
    case "v8":
      return { program: (await import(pathToFileURL(job.programFile).href)) as Program };
    case "stock": {
      const abort = (_message: number, _file: number, line: number): never => {
        throw new Error(`the stock runtime aborted at line ${line}`);
      };
      const { instance } = await WebAssembly.instantiate(readFileSync(job.programFile), { env: { abort } });
      return { program: instance.exports as unknown as Program };
    }
    case "ebb": {
      const options = { ...job.heap, program: readFileSync(job.programFile) };
      // The bundle is what `import "ebb-gc"` loads. Only the separate modules can be tuned, and they take more memory.
      const heap = Object.keys(job.tuning).length
        ? await (await import("../../host/internal.js")).createHeap(options, job.tuning)
        : await (await import("../../host/index-node.js")).Heap.create(options);
      return { program: heap.exports as unknown as Program, heap };
    }
  }
}

/** On Linux, `maxRSS` starts from the size of the parent process, so it is only the fallback. */
function peakRssBytes(): number {
  const status = process.platform === "linux" ? readFileSync("/proc/self/status", "utf8") : "";
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

async function measure(job: TimingJob): Promise<Timing> {
  const { program, heap } = await load(job);
  const latenciesMs = latencyBuffer(job);
  const others = heap && job.mutators > 1 ? await startOtherMutators(heap, job) : undefined;
  warmUp();
  program.setup(job.size);

  const cpuBefore = process.cpuUsage();
  const othersDone = others?.run();
  const own = timeSteps(program, job, latenciesMs);
  const otherLaps = (await othersDone) ?? [];
  const cpu = process.cpuUsage(cpuBefore);

  own.checksum = fold(own.checksum, program.finish());
  const laps: Lap[] = [own, ...otherLaps];
  const timing: Timing = {
    checksums: laps.map(({ checksum }) => checksum),
    runMs: Math.max(...laps.map(({ endMs }) => endMs)) - Math.min(...laps.map(({ startMs }) => startMs)),
    cpuMs: (cpu.user + cpu.system) / 1000,
    peakRssBytes: peakRssBytes(),
    stats: heap?.stats(),
  };
  if (job.collectAfterwards) await heap?.collect();
  await heap?.close();
  writeFileSync(job.latencyFile, Buffer.concat(laps.map((lap) => new Uint8Array(lap.latenciesMs.buffer))));
  return timing;
}

await answer(() => measure(readJob<TimingJob>()));
