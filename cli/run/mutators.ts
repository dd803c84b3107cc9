// Calls main on the mutator threads of one heap.
//
// With several mutators, all are workers and the main thread only listens. It can then report a
// trap and end the process even while the other mutators wait for ever on the one that trapped.

import { randomUUID } from "node:crypto";
import { BroadcastChannel, Worker } from "node:worker_threads";
import type { Heap, HeapStats, HeapToken } from "../../host/index.js";
import { exitStatusOf } from "../../host/wasi/exit.js";
import { describeFailure, WordedError } from "../failure.js";
import { entryOf, heapOptionsOf, type Command } from "./entry.js";
import { awaitSnapshot, snapshotAfterFailure, snapshotAtEnd } from "./snapshot-request.js";

export interface Outcome {
  /** What main returned, by thread. */
  results: unknown[];
  /** Absent if one of several threads has exited. */
  stats?: HeapStats;
  /** Present if the program has exited through WASI. */
  exitStatus?: number;
}

/** The first worker creates the heap, so that top-level code runs once for each mutator and no more. */
export type Assignment = { failures: string; command: Command } & (
  { role: "create" } | { role: "attach"; token: HeapToken }
);

export function startMutator(assignment: Assignment): Worker {
  return new Worker(new URL("./worker.js", import.meta.url), { workerData: assignment });
}

/** Closes the heap. The statistics come last, so that they are the ones in the log. */
export async function closeWithStats(heap: Heap): Promise<HeapStats> {
  await heap.close();
  return heap.stats();
}

export async function runAlone(command: Command): Promise<Outcome> {
  const entry = await entryOf(command);
  let heap: Heap | undefined;
  try {
    heap = await entry.Heap.create(heapOptionsOf(command, entry));
    const results = [entry.call(heap)];
    await snapshotAtEnd(heap, command.snapshot);
    return { results, stats: await closeWithStats(heap) };
  } catch (error) {
    await snapshotAfterFailure(heap, command.snapshot);
    const stats = heap && (await closeWithStats(heap));
    const exitStatus = exitStatusOf(error);
    if (exitStatus === undefined) throw error;
    return { results: [], stats, exitStatus };
  }
}

export async function runOnWorkers(command: Command): Promise<Outcome> {
  const failures = new BroadcastChannel(randomUUID());
  try {
    return await new Promise<Outcome>((resolve, reject) => {
      failures.onmessage = (event): void => {
        const data = event.data as number | string;
        if (typeof data === "number") resolve({ results: [], exitStatus: data });
        else reject(new WordedError(data));
      };
      startMutator({ role: "create", command, failures: failures.name }).once("message", resolve).once("error", reject);
    });
  } finally {
    failures.close();
    if (command.snapshot) awaitSnapshot(command.snapshot);
  }
}

/** Reaches the main thread directly, since the worker that started this one may be busy in main. */
export function announceFailure(failures: string, error: unknown): void {
  new BroadcastChannel(failures).postMessage(exitStatusOf(error) ?? describeFailure(error));
}
