// One of a line of workers, each of which starts and watches the next. The last holds both locks and a large array.

import { once } from "node:events";
import { Worker, parentPort, workerData } from "node:worker_threads";
import { Heap } from "../../dist/host/index.js";
import { platform } from "../../dist/host/platform/platform.js";

const { token, depth, closes, hidesFromSystem } = workerData;
// As where there is no /proc.
if (hidesFromSystem) platform.systemId = 0;
const heap = await Heap.attach(token);
let next;
if (depth === 0) {
  heap.exports.lock();
  heap.root.mutex.lock();
  globalThis.ballast = heap.from(new Array(1 << 20).fill(0));
} else {
  next = new Worker(new URL(import.meta.url), { workerData: { ...workerData, depth: depth - 1 } });
  heap.watch(next);
  await once(next, "message");
  if (closes) await heap.close();
}
parentPort.on("message", async () => parentPort.postMessage(await next.terminate()));
parentPort.postMessage("ready");
