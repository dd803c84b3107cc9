// Opens a heap's pool of workers, on the thread that creates the heap, and ends it with the heap.

import { MAX_WORKERS, PoolWord } from "../../assembly/library/threads/pool-layout.js";
import type { Mutator } from "../mutator.js";
import { platform, type CollectorThread, type PoolThread } from "../platform.js";
import { poolWords, recordStartFailure, type PoolJob } from "./pool-words.js";

const READY_POLL_MS = 2;
const READY_PATIENCE_MS = 10_000;

interface Pool {
  supervisor: PoolThread;
  words: Int32Array;
}

const pools = new WeakMap<Mutator, Pool>();

/** Every thread's top-level code calls this, and the first one acts. Returns the number of cores. */
export function openPool(mutator: Mutator, address: number, serve: number): number {
  const job: PoolJob = { role: "supervise", shared: mutator.collector.shared, address, serve };
  const words = poolWords(job);
  if (Atomics.exchange(words, PoolWord.IsOpen, 1) === 0) {
    const cores = platform.canShareMemory ? platform.cores() : 1;
    Atomics.store(words, PoolWord.Cores, cores);
    if (platform.canShareMemory) {
      Atomics.store(words, PoolWord.Limit, MAX_WORKERS);
      Atomics.store(words, PoolWord.StartsPromptly, Number(platform.startsWorkersPromptly));
      pools.set(mutator, { supervisor: platform.startPoolThread(job, (error) => recordStartFailure(job, error)), words });
    }
  }
  return Atomics.load(words, PoolWord.Cores);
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

/** For the creating thread, after its top-level code: the pool, if the program has one, ready for use. */
export async function poolsOf(mutator: Mutator): Promise<CollectorThread[]> {
  const pool = pools.get(mutator);
  if (!pool) return [];
  if (!platform.startsWorkersPromptly) await startWorkersAhead(pool.words);
  // The workers are the supervisor's children, and end with it.
  return [{ stopped: () => pool.supervisor.terminate() }];
}
