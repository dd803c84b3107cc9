// Makes heaps and drops them without `close`. Prints how many memories the engine has freed, and what still works.

import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { Heap } from "../../../dist/host/index.js";
import { mutatorOf } from "../../../dist/host/internal.js";

const program = new WebAssembly.Module(readFileSync(process.argv[2]));
const options = { program, collectorThreads: 1 };
const memories = [];
const freed = () => memories.filter((memory) => !memory.deref()).length;
const workers = () => process.report.getReport().workers.length;

function used(heap) {
  heap.exports.churn(1, 100);
  heap.exports.renewWeak(1);
  heap.root.value = { list: [1, 2, 3] };
  memories.push(new WeakRef(mutatorOf(heap).collector.shared.memory));
  return heap;
}

for (let count = 0; count < 3; count++) used(await Heap.create(options));
const { audit } = used(await Heap.create(options)).exports;
const { list } = used(await Heap.create(options)).root.value;
const { token } = used(await Heap.create(options));

while (freed() < 3 || workers() > 3) {
  await setTimeout(30);
  globalThis.gc();
}
await setTimeout(100);
globalThis.gc();
await setTimeout(30);
const attached = await Heap.attach(token);
const report = { freed: freed(), workers: workers(), hasItems: audit() > 0, list: [...list] };
report.attached = [...attached.root.value.list];

memories.length = 0;
for (let count = 0; count < 12; count++) {
  const heap = Heap.createSync({ program, collectorThreads: 0 });
  memories.push(new WeakRef(mutatorOf(heap).collector.shared.memory));
  heap.exports.reserve(64 << 20);
}
console.log(JSON.stringify({ ...report, freedWithoutYielding: freed() }));
