// Opens the pool of workers, and hands it tasks.

import { callbackOf, openPool, startPool } from "../../host";
import { PoolWord } from "../pool-layout";
import { push } from "../scheduling/deque";
import { staffPool } from "../scheduling/staffing";
import { tendPool } from "../scheduling/waits";
import { POOL_WORDS, pool } from "../scheduling/workers";
import { isAtStandstill } from "../waiting/deadlock";
import { hasUnjoined, reportAllUnjoined } from "../waiting/unjoined";
import { cancelSubject, pollSubject } from "./awaiting";
import { Task } from "./task";
import { serve, serveForOneTurn } from "./worker";

function reviewPool(): void {
  pool(PoolWord.IsAtRest).value = <i32>(isAtStandstill() && !hasUnjoined());
}

// Lazy, so that a program that starts no threads has no pool.
@lazy const cores = openPool(
  POOL_WORDS,
  callbackOf(serve),
  callbackOf(serveForOneTurn),
  callbackOf(tendPool),
  callbackOf(pollSubject),
  callbackOf(cancelSubject),
  callbackOf(reviewPool),
  callbackOf(reportAllUnjoined),
);

export function coreCount(): i32 {
  return pool(PoolWord.IsAlone).value ? 1 : cores;
}

function findWorker(): void {
  // Using `cores` is what opens the pool.
  assert(cores > 0);
  if (!pool(PoolWord.IsStarted).value) startPool();
  staffPool();
}

/** Queues the task, or throws and changes nothing. One that is not urgent may wait a moment for a worker to look. */
export function submit(task: Task, isUrgent: bool): void {
  push(task);
  if (isUrgent || !pool(PoolWord.IsCalled).value) findWorker();
}

/** From now on, a worker ends once it has had no task for that long. Others start when they are needed. */
export function retireIdleWorkers(afterMs: f64): void {
  if (!(afterMs >= 0)) throw new RangeError("The idle time must be a number of milliseconds, 0 or more");
  pool(PoolWord.MostIdleMs).value = afterMs < i32.MAX_VALUE ? max(<i32>ceil(afterMs), 1) : 0;
  pool(PoolWord.Calls).add(1);
  pool(PoolWord.Calls).wakeAll();
}
