// The worker to which the benchmark hands its data: by message, or through the heap's root.

import { parentPort, workerData } from "node:worker_threads";
import { Heap, type HeapToken } from "../../host/index.js";
import type { Data } from "./subjects.js";

const heap = workerData ? await Heap.attach(workerData as HeapToken) : undefined;
parentPort!.on("message", (message: Data) => parentPort!.postMessage((message ?? heap!.root.data).__meta.version));
