// A worker that attaches to a heap and runs the tasks that a test sends it.

import { parentPort, workerData } from "node:worker_threads";

const { token, withInternals } = workerData;
// The one file that users get loads six times as fast as the modules, but hides what is inside.
const { Heap } = await import(`../../../dist/host/${withInternals ? "index" : "index-node"}.js`);
const { mutatorOf } = withInternals ? await import("../../../dist/host/internal.js") : {};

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
