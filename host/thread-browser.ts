// The entry point of every thread that Ebb starts in a browser. There is only one, because a bundler
// copies the host for each entry point, and Vite refuses two that can start each other.

import { instantiateCollector } from "./control/instantiate.js";
import type { ThreadJob } from "./platform/jobs.js";
import { watchLifeLocks } from "./platform/life-locks.js";
import type { Shared } from "./platform/shared.js";
import { runJob } from "./start/run-job.js";

/** Marks workers as dead, until it is terminated. It needs no place in the heap for that. */
function noteDeaths(shared: Shared): void {
  // Without Web Locks it has nothing to do, and the thread that started it gives the warning.
  watchLifeLocks(instantiateCollector(shared).exports.noteDeath, new AbortController().signal).catch(() => close());
}

onmessage = ({ data: job }: MessageEvent<ThreadJob>): void => {
  if (job.role === "watch") noteDeaths(job.shared);
  else void runJob(job).catch(reportError).finally(close);
};
