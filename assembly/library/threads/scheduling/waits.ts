// What a wait means to the pool: another worker may have to stand in, and some waits would never end.

import { lookAfterPool, raise } from "../../host";
import { PoolWord, Solitude, WorkerState } from "../pool-layout";
import { queuedCount } from "./deque";
import { currentJob } from "./job";
import { staffPool } from "./staffing";
import { COMING, READY, countWorkers, isWorker, pool, setOwnState } from "./workers";

/** How long a thread waits for a worker that may never start. */
export const PATIENCE_MS: f64 = 10_000;

export function raisePoolFailure(): void {
  const bytes = (<usize>pool(PoolWord.FailureLength).value) << 1;
  raise(String.UTF16.decodeUnsafe(changetype<usize>(pool(PoolWord.FailureText)), bytes));
}

/** Throws if the program cannot run on workers. A host that has none to give is no such failure. */
export function raiseIfPoolFailed(): void {
  if (pool(PoolWord.FailureLength).value && !pool(PoolWord.IsAlone).value && !countWorkers(READY)) raisePoolFailure();
}

/** Whether a join would have a page do the work that was meant for a thread, for want of two headers. */
export function wouldFreezePage(): bool {
  return pool(PoolWord.IsAlone).value == Solitude.NoIsolation && !currentJob();
}

/** For a thread that may be waiting for a queued job. Throws if that wait would be for ever. */
function raiseIfStarved(waitedMs: f64, isEndless: bool): void {
  const isQueued = queuedCount() > 0;
  if (pool(PoolWord.IsAlone).value && (currentJob() ? isEndless : isQueued)) raisePoolFailure();
  if (!isQueued) return;
  raiseIfPoolFailed();
  if (waitedMs < PATIENCE_MS || pool(PoolWord.StartsPromptly).value || pool(PoolWord.IsAlone).value) return;
  if (countWorkers(COMING)) {
    raise(
      "A spawned thread has not started. A browser starts workers only on a cross-origin isolated page, and only while its main thread is free.",
    );
  }
}

/** Before a thread sleeps. It lets an idle worker take this one's share of the cores. */
export function beginWait(): void {
  if (!isWorker()) return;
  setOwnState(WorkerState.Waiting);
  staffPool();
}

/** It also makes up for whatever a thread that has died has left undone. */
export function tendPool(): void {
  if (pool(PoolWord.Places).value) lookAfterPool();
  staffPool();
}

/** Before each slice of a wait that has lasted a while. With `isEndless`, only another thread can end it. */
export function prolongWait(waitedMs: f64, isEndless: bool): void {
  raiseIfStarved(waitedMs, isEndless);
  setOwnState(WorkerState.Stuck);
  tendPool();
}

export function noteProgress(): void {
  if (isWorker()) pool(PoolWord.Progress).add(1);
}

export function endWait(): void {
  setOwnState(WorkerState.Busy);
}
