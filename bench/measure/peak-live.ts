// A process that finds a workload's peak live set, by full collections spread evenly over an untimed run.

import { readFileSync } from "node:fs";
import { Heap } from "../../host/index.js";
import { answer, readJob, type PeakLiveJob } from "./job.js";
import type { Program } from "./loop.js";

async function peakLiveBytes({ programFile, size, steps, collections }: PeakLiveJob): Promise<number> {
  const heap = await Heap.create({ program: readFileSync(programFile) });
  const program = heap.exports as unknown as Program;
  program.setup(size);
  let peak = 0;
  for (let collection = 1, index = 0; collection <= collections; collection++) {
    for (const end = (steps * collection) / collections; index < end; index++) program.step(index);
    await heap.collect();
    peak = Math.max(peak, heap.stats().liveBytes);
  }
  await heap.close();
  return peak;
}

await answer(() => peakLiveBytes(readJob<PeakLiveJob>()));
