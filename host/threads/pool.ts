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
  // Where a busy creator holds workers back, one for each core is started while the creator is still free.
  const workersAhead = platform.startsWorkersPromptly ? 0 : Math.min(platform.cores(), MAX_WORKERS);
  jobs.set(mutator, { role: "supervise", shared: mutator.collector.shared, address, serve, workersAhead });
  return platform.canShareMemory ? platform.cores() : 1;
}

async function untilReady(words: Int32Array, workers: number): Promise<void> {
  const isReady = (): boolean => Atomics.load(words, PoolWord.Ready) >= workers && Atomics.load(words, PoolWord.IsSupervised) === 1;
  const deadline = performance.now() + READY_PATIENCE_MS;
  while (!isReady() && !Atomics.load(words, PoolWord.FailureLength) && performance.now() < deadline) {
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
  Atomics.store(words, PoolWord.Workers, job.workersAhead);
  // These workers are not left to the supervisor: in Firefox under a debugger, a worker's `new Worker` can hang.
  const jobsHere = [job, ...Array<PoolJob>(job.workersAhead).fill({ ...job, role: "serve" })];
  const threads = jobsHere.map((each) => platform.startPoolThread(each, (error) => recordStartFailure(job, error)));
  if (job.workersAhead) await untilReady(words, job.workersAhead);
  // Later workers are the supervisor's children, and end with it.
  return threads.map((thread) => ({ stopped: () => thread.terminate() }));
}
