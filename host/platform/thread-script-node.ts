// Starts host/thread-node.ts on a new thread. In the build, scripts/bundle-node.js replaces this file
// by one that holds the thread's code as text, since users' bundlers would leave a second file behind.

import type { Worker, WorkerOptions } from "node:worker_threads";
import { builtin } from "./builtins-node.js";
import type { HeapJob } from "./jobs.js";

export function startScript(job: HeapJob, options: WorkerOptions): Worker {
  const { Worker } = builtin("worker_threads");
  return new Worker(new URL("../thread-node.js", import.meta.url), { ...options, workerData: { job } });
}
