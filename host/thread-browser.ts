// The entry point of every thread that Ebb starts in a browser. There is only one, because a bundler
// copies the host for each entry point, and Vite refuses two that can start each other.

import { runCollectorThread } from "./collector-thread.js";
import { Collector } from "./collector.js";
import { watchLifeLocks } from "./life-locks.js";
import type { Shared } from "./shared.js";
import type { PoolJob } from "./threads/pool-words.js";
import { runJob } from "./threads/run-job.js";

export type ThreadJob = PoolJob | { role: "collect"; shared: Shared } | { role: "watch"; shared: Shared };

/** Marks workers as dead, until it is terminated. It needs no place in the heap for that. */
async function noteDeaths(shared: Shared): Promise<void> {
  watchLifeLocks((await Collector.instantiate(shared)).exports.noteDeath, new AbortController().signal);
}

onmessage = ({ data: job }: MessageEvent<ThreadJob>): void => {
  if (job.role === "watch") noteDeaths(job.shared).catch(reportError);
  else void (job.role === "collect" ? runCollectorThread(job.shared) : runJob(job)).catch(reportError).finally(close);
};
