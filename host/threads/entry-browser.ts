// The entry point of a pool thread in a browser.

import type { PoolJob } from "./pool-words.js";
import { runJob } from "./run-job.js";

onmessage = async ({ data }: MessageEvent<PoolJob>): Promise<void> => {
  await runJob(data).catch(reportError);
  close();
};
postMessage("listening");
