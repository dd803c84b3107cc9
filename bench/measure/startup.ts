// A process that measures one start: of heaps, each up to the end of its first call, or of a bare worker.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { Heap } from "../../host/index.js";
import { cpuMs } from "./cpu.js";
import { answer, readJob, type StartupCost, type StartupJob, type StartupTiming } from "./job.js";
import type { Program } from "./loop.js";

const SMALL_SIZE = 1024;
const SMALL_STEPS = 100;
const FURTHER_HEAPS = 10;
/** Lets whatever has started in the background use what it is going to use. */
const SETTLE_MS = 200;

const settle = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, SETTLE_MS));

/** The time until `start` resolves, and what it has cost once things have settled. */
async function costOf<Started>(start: () => Promise<Started>): Promise<[Started, StartupCost]> {
  await settle();
  const [rssBefore, cpuBefore, before] = [process.memoryUsage.rss(), cpuMs(), performance.now()];
  const started = await start();
  const startMs = performance.now() - before;
  await settle();
  return [started, { startMs, cpuMs: cpuMs() - cpuBefore, rssGrowthBytes: process.memoryUsage.rss() - rssBefore }];
}

async function startHeaps(programFile: string): Promise<StartupTiming> {
  const binary = readFileSync(programFile);
  let host: typeof import("../../host/index.js") | undefined;
  const startHeap = async (): Promise<Heap> => {
    // What `import "ebb-gc"` loads. The first heap pays for it.
    host ??= await import("../../host/index-node.js");
    const heap = await host.Heap.create({ program: binary });
    (heap.exports as unknown as Program).setup(SMALL_SIZE);
    return heap;
  };

  const [first, cost] = await costOf(startHeap);
  const [others, { startMs, cpuMs, rssGrowthBytes }] = await costOf(async () => {
    const heaps: Heap[] = [];
    while (heaps.length < FURTHER_HEAPS) heaps.push(await startHeap());
    return heaps;
  });
  const [, { rssGrowthBytes: workBytes }] = await costOf(async () => {
    for (let index = 0; index < SMALL_STEPS; index++) (first.exports as unknown as Program).step(index);
  });
  const { committedBytes } = first.stats();
  await Promise.all([first, ...others].map((heap) => heap.close()));
  const further = {
    startMs: startMs / FURTHER_HEAPS,
    cpuMs: cpuMs / FURTHER_HEAPS,
    rssGrowthBytes: rssGrowthBytes / FURTHER_HEAPS,
  };
  return { ...cost, rssGrowthBytes: cost.rssGrowthBytes + workBytes, committedBytes, further };
}

async function startBareWorker(): Promise<StartupTiming> {
  const { Worker } = await import("node:worker_threads");
  const source = 'require("node:worker_threads").parentPort.on("message", () => {}).postMessage("started")';
  const [worker, cost] = await costOf(async () => {
    const started = new Worker(source, { eval: true });
    await once(started, "message");
    return started;
  });
  await worker.terminate();
  return { ...cost, committedBytes: 0 };
}

const { programFile } = readJob<StartupJob>();
await answer(() => (programFile === undefined ? startBareWorker() : startHeaps(programFile)));
