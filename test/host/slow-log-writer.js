// A thread that queues a line of the log, and is slow to write it.

import { parentPort, workerData } from "node:worker_threads";
import "../../dist/host/index.js";
import { platform } from "../../dist/host/platform/platform.js";
import { queueLine } from "../../dist/host/telemetry/log-queue.js";

const { shared, delayMs } = workerData;
const { appendToLog } = platform;
platform.appendToLog = (path, text) => {
  parentPort.postMessage("taken");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delayMs);
  appendToLog(path, text);
};
queueLine({ shared, nowMs: () => 0, isCollectorThread: true }, "first\n");
