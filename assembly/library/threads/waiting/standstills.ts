// The errors that a thread outside the pool throws, where it would otherwise wait for ever.

import { isOnlyCaller, now, raise, raiseJammed } from "../../host";
import { PoolWord } from "../pool-layout";
import { queuedCount } from "../scheduling/deque";
import { isCancelled } from "../scheduling/job";
import { vacancy } from "../scheduling/staffing";
import { COMING, IDLE, OCCUPIED, countWorkers, pool } from "../scheduling/workers";
import { Word } from "../word";
import { areAllAsleep, isDeadlocked } from "./deadlock";
import { hasUnjoined, takeOldestUnjoined } from "./unjoined";

/** Long enough for every waiter to have looked at what it waits for again. */
const JAM_MS: f64 = 500;
/** For when code outside the pool could still wake a task. */
const DOUBTFUL_JAM_MS: f64 = 3000;

/** Throws the error that has most likely left every thread waiting. */
export function raiseIfDeadlocked(word: Word, expected: i32): void {
  if (!hasUnjoined() || !isOnlyCaller() || !isDeadlocked(word, expected) || isCancelled()) return;
  const message = takeOldestUnjoined();
  if (message !== null) raise("A task failed (" + message + "), and every thread is now waiting");
}

/** When this thread first saw the present jam, and the pool's progress then. */
let jammedSince: f64 = NaN;
let progressThen = 0;

/** Throws if tasks are queued, the pool cannot grow, and none of its workers has stirred for a while. */
export function raiseIfJammed(isBlocked: bool): void {
  if (vacancy() >= 0 || countWorkers(COMING | IDLE)) return;
  const workers = countWorkers(OCCUPIED);
  if (!workers || !queuedCount() || !areAllAsleep(true)) return;
  const progress = pool(PoolWord.Progress).value;
  if (isNaN(jammedSince) || progress != progressThen) {
    jammedSince = now();
    progressThen = progress;
  }
  if (now() - jammedSince >= (isBlocked && isOnlyCaller() ? JAM_MS : DOUBTFUL_JAM_MS)) raiseJammed(workers);
}
