// One thread of races.test.js: runs random operations on the contested containers and reports what it saw.

import { parentPort, workerData } from "node:worker_threads";
import { Heap } from "../../dist/host/index-node.js";
import { randomSource } from "./random.js";

const { token, address, seed, steps, arrivals, racers } = workerData;
const heap = await Heap.attach(token);
const program = heap.exports;
const random = randomSource(seed);
program.adopt(address);

Atomics.add(arrivals, 0, 1);
Atomics.notify(arrivals, 0);
for (let arrived; (arrived = Atomics.load(arrivals, 0)) < racers;) Atomics.wait(arrivals, 0, arrived);

const errors = new Set();
for (let step = 0; step < steps; step++) {
  try {
    program.race(random(program.operationCount()), random(65536));
  } catch (error) {
    errors.add(error.message);
  }
}

const report = { damaged: program.damagedItems(), intact: program.intactItems(), errors: [...errors] };
await heap.close();
parentPort.postMessage(report);
