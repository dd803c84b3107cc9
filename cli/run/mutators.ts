// Calls main on the mutator threads of one heap.
//
// With several mutators, all are workers and the main thread only listens. It can then report a
// trap and end the process even while the other mutators wait for ever on the one that trapped.

import { randomUUID } from "node:crypto";
import { BroadcastChannel, Worker } from "node:worker_threads";
import type { Heap, HeapStats, HeapToken } from "../../host/index.js";
import { exitStatusOf } from "../../host/wasi/exit.js";
import { describeFailure, WordedError } from "../failure.js";
import { entryOf, type Command } from "./entry.js";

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

export async function runAlone(command: Command): Promise<Outcome> {
  const entry = await entryOf(command);
  let heap: Heap | undefined;
  try {
    heap = await entry.Heap.create({ ...command.options, imports: entry.imports });
    return { results: [entry.call(heap)], stats: heap.stats() };
  } catch (error) {
    const exitStatus = exitStatusOf(error);
    if (exitStatus === undefined) throw error;
    return { results: [], stats: heap?.stats(), exitStatus };
  } finally {
    await heap?.close();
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
  }
}

/** Reaches the main thread directly, since the worker that started this one may be busy in main. */
export function announceFailure(failures: string, error: unknown): void {
  new BroadcastChannel(failures).postMessage(exitStatusOf(error) ?? describeFailure(error));
}
