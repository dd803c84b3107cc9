// A process that finds a workload's peak live set, by full collections in an untimed run.

import { readFileSync } from "node:fs";
import { Heap } from "../../host/index.js";
import { answer, readJob, type PeakLiveJob } from "./job.js";
import type { Program } from "./loop.js";

const EVEN_COLLECTIONS = 4;
const STEPS_PER_LOOK = 64;
/** A live set that swings is sampled whenever allocation could have taken it this far past its peak. */
const MOST_ERROR = 1.05;
const LEAST_INTERVAL_BYTES = 1 << 20;

async function peakLiveBytes({ programFile, size, steps, liveSwings }: PeakLiveJob): Promise<number> {
  const heap = await Heap.create({ program: readFileSync(programFile) });
  const program = heap.exports as unknown as Program;
  program.setup(size);
  let peak = 0;
  let dueAtAllocatedBytes = 0;
  for (let index = 0; index < steps;) {
    program.step(index++);
    const isDue = liveSwings && index % STEPS_PER_LOOK === 0 && heap.stats().allocatedBytes >= dueAtAllocatedBytes;
    if (!isDue && index < steps && index % Math.ceil(steps / EVEN_COLLECTIONS) !== 0) continue;
    await heap.collect();
    const { liveBytes, allocatedBytes } = heap.stats();
    peak = Math.max(peak, liveBytes);
    dueAtAllocatedBytes = allocatedBytes + Math.max(peak * MOST_ERROR - liveBytes, LEAST_INTERVAL_BYTES);
  }
  await heap.close();
  return peak;
}

await answer(() => peakLiveBytes(readJob<PeakLiveJob>()));
