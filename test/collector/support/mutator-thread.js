// A worker that attaches to a heap and runs the tasks that a test sends it.

import { parentPort, workerData as token } from "node:worker_threads";
import { Heap } from "../../../dist/host/index.js";
import { mutatorOf } from "../../../dist/host/internal.js";

/** What a task is given. It may replace `callback`, which the exercises import. */
const thread = {
  callback: () => 0,
  mutatorOf,
  async attach() {
    thread.heap = await Heap.attach(token, { imports: { host: { callback: (value) => thread.callback(value) } } });
  },
};

async function answer(work) {
  try {
    parentPort.postMessage({ value: await work() });
  } catch (error) {
    parentPort.postMessage({ error });
  }
}

await answer(thread.attach);
parentPort.on("message", ({ source, args }) => answer(() => new Function(`return ${source}`)()(thread, ...args)));
