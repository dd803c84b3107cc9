// Opens a heap's pool of workers, on the thread that creates the heap, and ends it with the heap.

import { MAX_WORKERS, PoolWord } from "../../assembly/library/threads/pool-layout.js";
import { isolationError } from "../isolation.js";
import type { Mutator } from "../mutator.js";
import { platform, type CollectorThread } from "../platform.js";
import { poolWords, recordStartFailure, type PoolJob } from "./pool-words.js";

const READY_POLL_MS = 2;
const READY_PATIENCE_MS = 10_000;

const jobs = new WeakMap<Mutator, PoolJob>();

/** The top-level code of a program that starts threads calls this. Returns the number of cores that they can use. */
export function openPool(mutator: Mutator, address: number, serve: number): number {
  jobs.set(mutator, { role: "supervise", shared: mutator.collector.shared, address, serve });
  return platform.canShareMemory ? platform.cores() : 1;
}

/** Where a busy creator holds workers back, one for each core is started while the creator is still free. */
async function startWorkersAhead(words: Int32Array): Promise<void> {
  const wanted = Math.min(Atomics.load(words, PoolWord.Cores), MAX_WORKERS);
  Atomics.store(words, PoolWord.Workers, wanted);
  Atomics.notify(words, PoolWord.Workers);
  const deadline = performance.now() + READY_PATIENCE_MS;
  while (Atomics.load(words, PoolWord.Ready) < wanted && !Atomics.load(words, PoolWord.FailureLength) && performance.now() < deadline) {
    await new Promise((resume) => setTimeout(resume, READY_POLL_MS));
  }
}

/** For the creating thread, after its top-level code: starts the pool, if the program has one. */
export async function poolsOf(mutator: Mutator): Promise<CollectorThread[]> {
  const job = jobs.get(mutator);
  if (!job) return [];
  const words = poolWords(job);
  Atomics.store(words, PoolWord.Cores, platform.cores());
  Atomics.store(words, PoolWord.Limit, MAX_WORKERS);
  if (!platform.canShareMemory) {
    recordStartFailure(job, isolationError("spawn"));
    return [];
  }
  Atomics.store(words, PoolWord.StartsPromptly, Number(platform.startsWorkersPromptly));
  const supervisor = platform.startPoolThread(job, (error) => recordStartFailure(job, error));
  if (!platform.startsWorkersPromptly) await startWorkersAhead(words);
  // The workers are the supervisor's children, and end with it.
  return [{ stopped: () => supervisor.terminate() }];
}
