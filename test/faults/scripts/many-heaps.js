// Makes, uses and closes many heaps, and reports what the process holds after a tenth of them and after all.

import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Heap } from "../../../dist/host/index.js";

const [program, count] = process.argv.slice(2);
const entriesOf = (folder) => (process.platform === "linux" ? readdirSync(`/proc/self/${folder}`).length : 0);
const memories = [];

async function holdings() {
  // Given any argument, even undefined, gc on newer Nodes collects only the young generation.
  for (let round = 0; round < 3; round++) await sleep(10).then(() => globalThis.gc());
  const liveMemories = memories.filter((memory) => memory.deref()).length;
  return { liveMemories, rss: process.memoryUsage.rss(), threads: entriesOf("task"), files: entriesOf("fd") };
}

async function useHeap(index) {
  // A collector thread takes far longer to start than all the rest.
  const heap = await Heap.create({
    program,
    imports: { host: { callback: () => 0 } },
    collectorThreads: index % 10 ? 0 : 1,
  });
  memories.push(new WeakRef(heap.exports.memory));
  heap.exports.keep(16_000);
  heap.root.index = { index };
  await heap.close();
}

let early;
for (let index = 0; index < count; index++) {
  await useHeap(index);
  if (index === count / 10) early = await holdings();
}
console.log(JSON.stringify({ early, late: await holdings() }));
