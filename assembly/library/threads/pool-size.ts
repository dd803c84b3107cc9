// Decides when the pool needs another worker. Up to a point every task gets its own, as a thread
// would. Past that point tasks queue, and workers are added only in place of ones that are stuck.

import { raise } from "../host";
import { MAX_FAILURE_LENGTH, PoolWord } from "./pool-layout";
import { Word, wordAt } from "./word";

const EAGER_WORKERS = 8;
/** How long a thread waits for a worker that may never start. */
const PATIENCE_MS: f64 = 10_000;

@shared export const POOL_WORDS = memory.data(PoolWord.FailureText * 4 + MAX_FAILURE_LENGTH * 2, 16);

@inline
export function pool(word: PoolWord): Word {
  return wordAt(POOL_WORDS + ((<usize>word) << 2));
}

function demand(): i32 {
  return pool(PoolWord.Queued).value + pool(PoolWord.Busy).value;
}

export function growPool(): void {
  const cores = pool(PoolWord.Cores).value;
  for (;;) {
    const workers = pool(PoolWord.Workers).value;
    if (workers >= min(demand(), pool(PoolWord.Limit).value)) return;
    if (workers >= EAGER_WORKERS && workers - pool(PoolWord.Stuck).value >= cores) return;
    if (pool(PoolWord.Workers).replace(workers, workers + 1)) pool(PoolWord.Workers).wakeAll();
  }
}

/** Whether every queued task can count on a worker. */
export function hasWorkerForEach(): bool {
  return demand() <= pool(pool(PoolWord.StartsPromptly).value ? PoolWord.Workers : PoolWord.Ready).value;
}

export function raiseIfPoolFailed(): void {
  const length = pool(PoolWord.FailureLength).value;
  if (!length || pool(PoolWord.Ready).value) return;
  raise(String.UTF16.decodeUnsafe(changetype<usize>(pool(PoolWord.FailureText)), (<usize>length) << 1));
}

/** For a thread that may be waiting for a queued task. Throws if that wait would be for ever. */
export function raiseIfStarved(waitedMs: f64): void {
  if (!pool(PoolWord.Queued).value) return;
  raiseIfPoolFailed();
  const ready = pool(PoolWord.Ready).value;
  const isOverdue = !ready || ready < pool(PoolWord.Workers).value;
  if (waitedMs > PATIENCE_MS && isOverdue && !pool(PoolWord.StartsPromptly).value) {
    raise(
      "A spawned thread has not started. A browser starts workers only on a cross-origin isolated page, and only while its main thread is free.",
    );
  }
}
