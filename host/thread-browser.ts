// The entry point of every thread that Ebb starts in a browser. There is only one, because a bundler
// copies the host for each entry point, and Vite refuses two that can start each other.

import { runCollectorThread } from "./collector-thread.js";
import type { Shared } from "./shared.js";
import type { PoolJob } from "./threads/pool-words.js";
import { runJob } from "./threads/run-job.js";

export type ThreadJob = PoolJob | { role: "collect"; shared: Shared };

onmessage = ({ data: job }: MessageEvent<ThreadJob>): void => {
  void (job.role === "collect" ? runCollectorThread(job.shared) : runJob(job)).catch(reportError).finally(close);
};
