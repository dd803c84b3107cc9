// The entry point of a collector thread in Node.

import { workerData } from "node:worker_threads";
import { runCollectorThread } from "./collector-thread.js";
import type { Shared } from "./shared.js";

await runCollectorThread(workerData as Shared);
