// The worker behind one extra mutator of a timed run.

import { once } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { Heap } from "../../host/index-node.js";
import { fold, latencyBuffer, timeSteps, warmUp, type Program } from "./loop.js";
import type { MutatorData } from "./other-mutators.js";

const { token, job } = workerData as MutatorData;
const parent = parentPort!;

const heap = await Heap.attach(token);
const program = heap.exports as unknown as Program;
const latenciesMs = latencyBuffer(job);
warmUp();
program.setup(job.size);
parent.postMessage("ready");
await once(parent, "message");

const lap = timeSteps(program, job, latenciesMs);
lap.checksum = fold(lap.checksum, program.finish());
await heap.close();
parent.postMessage(lap);
