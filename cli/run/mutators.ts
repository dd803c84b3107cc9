// Calls main on the mutator threads of one heap.
//
// With several mutators, all are workers and the main thread only listens. It can then report a
// trap and end the process even while the other mutators wait for ever on the one that trapped.

import { randomUUID } from "node:crypto";
import { BroadcastChannel, Worker } from "node:worker_threads";
import { Heap, type HeapOptions, type HeapStats, type HeapToken } from "../../host/index.js";
import { describeFailure, WordedError } from "../failure.js";

export interface Outcome {
  /** What main returned, by thread. */
  results: unknown[];
  stats: HeapStats;
}

/** The first worker creates the heap, so that top-level code runs once for each mutator and no more. */
export type Assignment = { failures: string } & (
  { role: "create"; options: HeapOptions; threads: number } | { role: "attach"; token: HeapToken }
);

export function callMain(heap: Heap): unknown {
  return (heap.exports.main as () => unknown)();
}

export function startMutator(assignment: Assignment): Worker {
  return new Worker(new URL("./worker.js", import.meta.url), { workerData: assignment });
}

export async function runAlone(options: HeapOptions): Promise<Outcome> {
  const heap = await Heap.create(options);
  try {
    return { results: [callMain(heap)], stats: heap.stats() };
  } finally {
    await heap.close();
  }
}

export async function runOnWorkers(options: HeapOptions, threads: number): Promise<Outcome> {
  const failures = new BroadcastChannel(randomUUID());
  try {
    return await new Promise<Outcome>((resolve, reject) => {
      failures.onmessage = (event) => reject(new WordedError(String(event.data)));
      startMutator({ role: "create", options, threads, failures: failures.name })
        .once("message", resolve)
        .once("error", reject);
    });
  } finally {
    failures.close();
  }
}

/** Reaches the main thread directly, since the worker that started this one may be busy in main. */
export function announceFailure(failures: string, error: unknown): void {
  new BroadcastChannel(failures).postMessage(describeFailure(error));
}
