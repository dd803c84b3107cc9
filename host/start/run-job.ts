// What a thread that Ebb starts does, on any platform. Nothing is imported on demand: a bundler may have to make one
// script of a worker.

import type { HeapJob, WorkerJob } from "../platform/jobs.js";
import { runCollectorThread } from "../threads/collector-thread.js";
import { supervise } from "../threads/supervisor.js";
import { runStarter } from "../wasmgc/starter.js";
import { serve } from "./pool-worker.js";
import { runSpawned } from "./spawned-thread.js";

export async function runJob(job: HeapJob): Promise<void> {
  if (job.role === "collect") runCollectorThread(job.shared);
  else if (job.role === "start") await runStarter(job.shared);
  else if (job.role === "run") await runSpawned(job);
  else await (job.role === "supervise" ? supervise(job) : serve(job as WorkerJob));
}
