// The pool of workers: handing it a task, and the loop that each worker runs.

import { callbackOf, openPool, startPool } from "../../host";
import { countActive } from "../waiting/deadlock";
import { becomeWorker } from "../waiting/parking";
import { PoolWord } from "../pool-layout";
import { POOL_WORDS, growPool, pool } from "../pool-size";
import { Task } from "./task";
import { TaskQueue } from "./task-queue";
import { reportAllUnjoined, reviewUnjoined } from "../waiting/unjoined";

// Lazy, so that a program that starts no threads has no pool.
@lazy @shared const queue = new TaskQueue();
@lazy const cores = openPool(POOL_WORDS, callbackOf(serve), callbackOf(reportAllUnjoined));

export function coreCount(): i32 {
  return cores;
}

export function submit(task: Task): void {
  // Using `cores` is what opens the pool.
  assert(cores > 0);
  if (!pool(PoolWord.Workers).value) startPool();
  queue.push(task);
  pool(PoolWord.Queued).add(1);
  pool(PoolWord.Submissions).add(1);
  pool(PoolWord.Submissions).wakeOne();
  growPool();
}

/** Keeps the queue from holding on to tasks that threads have run or cancelled. */
export function dropClaimedTasks(): void {
  queue.firstUnclaimed();
}

function runClaimed(task: Task): void {
  pool(PoolWord.Busy).add(1);
  // A submission since the claim has taken this worker for an idle one.
  growPool();
  dropClaimedTasks();
  task.run();
  // First, so that a joiner that spawns again finds this worker free.
  pool(PoolWord.Busy).add(-1);
  task.finish();
}

/** Returns false if no task was waiting. */
function serveOne(): bool {
  const task = queue.firstUnclaimed();
  if (!task) return false;
  countActive(1);
  if (task.claim()) runClaimed(task);
  countActive(-1);
  return true;
}

/** An idle worker holds no object, and sleeps until a submission. */
function serve(): void {
  becomeWorker();
  pool(PoolWord.Ready).add(1);
  for (;;) {
    const submissions = pool(PoolWord.Submissions).value;
    if (!serveOne()) pool(PoolWord.Submissions).wait(submissions, reviewUnjoined());
  }
}
