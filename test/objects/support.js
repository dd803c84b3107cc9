// Heaps and workers that are closed after each test.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { onTestFinished } from "vitest";
import { Heap } from "../../dist/host/index.js";

export const MIB = 1 << 20;
export const STRESSED = { stress: true, verify: true, maxBytes: 128 * MIB };
const WORKER_TIMEOUT_MS = 60_000;

export async function openHeap(options = { maxBytes: 256 * MIB }) {
  const heap = await Heap.create(options);
  onTestFinished(() => heap.close());
  return heap;
}

/** Runs one of the jobs in jobs.js on a new thread. */
export function startJob(heap, job, input) {
  const worker = new Worker(new URL("./jobs.js", import.meta.url), { workerData: { token: heap.token, job, input } });
  heap.watch(worker);
  onTestFinished(() => worker.terminate());
  return worker;
}

export async function nextMessage(worker) {
  const [message] = await once(worker, "message", { signal: AbortSignal.timeout(WORKER_TIMEOUT_MS) });
  return message;
}

export const runJob = (heap, job, input) => nextMessage(startJob(heap, job, input));

export async function liveBytes(heap) {
  await heap.collect();
  return heap.stats().liveBytes;
}
