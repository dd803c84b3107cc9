// A process that times one start: of a heap up to the end of its first call, or of a bare worker.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { Heap } from "../../host/index.js";
import { answer, readJob, type StartupJob, type StartupTiming } from "./job.js";
import type { Program } from "./loop.js";

const SMALL_SIZE = 1024;
const SMALL_STEPS = 100;
/** Lets a collector thread that starts in the background touch what it is going to touch. */
const SETTLE_MS = 200;

const settle = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, SETTLE_MS));

async function startHeap(programFile: string): Promise<StartupTiming> {
  const binary = readFileSync(programFile);
  const rssBefore = process.memoryUsage.rss();
  const before = performance.now();
  const heap = await Heap.create({ program: binary });
  const program = heap.exports as unknown as Program;
  program.setup(SMALL_SIZE);
  const startMs = performance.now() - before;
  for (let index = 0; index < SMALL_STEPS; index++) program.step(index);
  await settle();
  const rssGrowthBytes = process.memoryUsage.rss() - rssBefore;
  const { committedBytes } = heap.stats();
  await heap.close();
  return { startMs, rssGrowthBytes, committedBytes };
}

async function startBareWorker(): Promise<StartupTiming> {
  const source = 'require("node:worker_threads").parentPort.on("message", () => {}).postMessage("started")';
  const rssBefore = process.memoryUsage.rss();
  const before = performance.now();
  const worker = new Worker(source, { eval: true });
  await once(worker, "message");
  const startMs = performance.now() - before;
  await settle();
  const rssGrowthBytes = process.memoryUsage.rss() - rssBefore;
  await worker.terminate();
  return { startMs, rssGrowthBytes, committedBytes: 0 };
}

const { programFile } = readJob<StartupJob>();
await answer(() => (programFile === undefined ? startBareWorker() : startHeap(programFile)));
