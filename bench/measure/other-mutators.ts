// The extra mutators of a timed run. Each runs its own copy of the workload on the one heap.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Heap, HeapToken } from "../../host/index.js";
import type { TimingJob } from "./job.js";
import type { Lap } from "./loop.js";

export interface MutatorData {
  token: HeapToken;
  job: TimingJob;
}

/** Resolves once all have been set up. `run` starts their steps. */
export async function startOtherMutators(heap: Heap, job: TimingJob): Promise<{ run(): Promise<Lap[]> }> {
  const workerData: MutatorData = { token: heap.token, job };
  const workers = Array.from(
    { length: job.mutators - 1 },
    () => new Worker(new URL("./mutator.js", import.meta.url), { workerData }),
  );
  for (const worker of workers) heap.watch(worker);
  const nextMessages = (): Promise<unknown[][]> => Promise.all(workers.map((worker) => once(worker, "message")));
  await nextMessages();
  return {
    async run(): Promise<Lap[]> {
      const laps = nextMessages();
      for (const worker of workers) worker.postMessage("start");
      return (await laps).map(([lap]) => lap as Lap);
    },
  };
}
