// The application on a server. It is its own worker's script, so that a bundle of it is one file.

import { once } from "node:events";
import { Worker, isMainThread, parentPort, workerData } from "node:worker_threads";
import * as ebb from "ebb-gc";
import { instantiateSync } from "ebb-gc/loader";
import { tour, visit } from "./tour.js";

const PROGRAM = "program.wasm";

async function startWorker(heap) {
  const worker = new Worker(process.argv[1], { workerData: heap.token });
  heap.watch(worker);
  await once(worker, "message");
}

async function main() {
  const hasThreads = !process.argv.includes("no-threads");
  const seen = await tour(ebb, PROGRAM, hasThreads ? { startWorker } : { hasThreads });
  const { exports, heap } = instantiateSync(PROGRAM);
  const loaded = heap instanceof ebb.Heap && exports.__getString(exports.greet(exports.__newString("loader")));
  await heap.close();
  console.log(JSON.stringify({ ...seen, loaded }));
}

if (isMainThread) main();
else visit(ebb, workerData).then(() => parentPort.postMessage("done"));
