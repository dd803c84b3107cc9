// What a thread of the pool does, on any platform.

import type { PoolJob } from "../platform/jobs.js";

/** The supervisor loads little, since the first worker waits for it. */
export async function runJob(job: PoolJob): Promise<void> {
  if (job.role === "supervise") await (await import("../threads/supervisor.js")).supervise(job);
  else await (await import("./pool-worker.js")).serve(job);
}
