// The entry point of a collector thread in Node.

import { workerData } from "node:worker_threads";
import { runCollectorThread } from "./threads/collector-thread.js";
import type { Shared } from "./platform/shared.js";

await runCollectorThread(workerData as Shared);
