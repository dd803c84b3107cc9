// A mutator that works for some rounds and leaves, unless it is terminated first.

import { workerData } from "node:worker_threads";
import { Heap } from "../../dist/host/index-node.js";
import { randomFrom } from "../collector/support/seed.js";
import { workOneRound } from "./work.js";

const heap = await Heap.attach(workerData.token);
const random = randomFrom(workerData.seed);
for (let round = 0; round < workerData.rounds; round++) workOneRound(heap, random);
await heap.close();
