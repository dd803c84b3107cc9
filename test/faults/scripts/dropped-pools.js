// Drops heaps whose pools have started, and waits until the engine has freed their memories.

import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Heap } from "../../../dist/host/index.js";
import { mutatorOf } from "../../../dist/host/internal.js";

const program = new WebAssembly.Module(readFileSync(process.argv[2]));
const memories = [];

async function use(action) {
  const heap = await Heap.create({ program, imports: { host: { callback() {} } }, collectorThreads: 1 });
  memories.push(new WeakRef(mutatorOf(heap).collector.shared.memory));
  await action(heap.exports, heap);
  return heap.exports;
}

async function collectUntil(isDone) {
  while (!isDone()) {
    await sleep(60);
    globalThis.gc();
  }
}

const { meet } = await use((app) => app.meet(1));
await use((app, heap) => heap.join(app.startMeeting(2)));
await use((app) => void app.startReceiver());
await use((app) => app.printLater(400, "The task went on."));
await use((app) => app.printLater(100, null));

await collectUntil(() => memories.slice(1).every((memory) => !memory.deref()));
// The collector thread, the supervisor and the worker of the heap that is kept.
await collectUntil(() => process.report.getReport().workers.length <= 3);
console.log(JSON.stringify({ met: meet(2) }));
