// Fills a heap until it fails, twice, on each of several threads that start together.

import { once } from "node:events";
import { Worker, isMainThread, parentPort, workerData } from "node:worker_threads";
import { Heap } from "../../../dist/host/index.js";

const imports = { host: { callback: () => 0 } };
const BUFFER_BYTES = 100_000;

function fill({ exports }) {
  let rounds = 0;
  try {
    for (; ; rounds++) {
      exports.keep(2000);
      exports.keepBufferInBulk(BUFFER_BYTES);
    }
  } catch ({ message }) {
    return { message, rounds, cells: exports.keptCount(), buffers: exports.checkSized() / BUFFER_BYTES };
  }
}

if (isMainThread) {
  const [program, collectorThreads, maxBytes] = process.argv.slice(2);
  const heap = await Heap.create({
    program,
    imports,
    collectorThreads: Number(collectorThreads),
    maxBytes: Number(maxBytes),
  });
  const workers = Array.from({ length: 3 }, () => new Worker(new URL(import.meta.url), { workerData: heap.token }));
  const replies = () => Promise.all(workers.map((worker) => once(worker, "message").then(([reply]) => reply)));
  const ask = (order) => (workers.forEach((worker) => worker.postMessage(order)), replies());
  await replies();
  const first = await ask("fill");
  await ask("drop");
  console.log(JSON.stringify([first, await ask("fill")]));
  process.exit();
} else {
  const heap = await Heap.attach(workerData, { imports });
  const drop = () => (heap.exports.dropAll(), heap.exports.dropSized());
  parentPort.on("message", (order) => parentPort.postMessage(order === "fill" ? fill(heap) : drop()));
  parentPort.postMessage("ready");
}
