// Waiting for a word to change. Waits are cut into slices, after each of which the thread polls,
// so that it notices a closed heap or a cancellation.

import { Awaited } from "../../../layout/waits";
import { checkWait, hasLeft, hideWait, now, showWait } from "../../host";
import { doze } from "../doze";
import { cancellationCount, isCancelled, raiseIfCancelled } from "../scheduling/job";
import { beginWait, endWait, noteProgress, prolongWait } from "../scheduling/waits";
import { isWorker } from "../scheduling/workers";
import { Word } from "../word";
import { hideSleep, showSleep } from "./deadlock";
import { raiseIfDeadlocked, raiseIfJammed } from "./standstills";
import { noteNoSignal, noteSignal } from "./unjoined";

/** A wait that ends within this is no reason for another worker. */
const BRIEF_MS: f64 = 2;
const SLICE_MS: f64 = 50;

/** How often a waiter checks that the thread it waits for is still there. */
export const VIGIL_MS: f64 = 100;

/** Whether the host has been told of the present wait. A brief one is not worth that. */
let isWaitShown = false;

@inline
function isLock(awaited: Awaited): bool {
  return awaited == Awaited.Mutex || awaited == Awaited.ReadWriteLock;
}

@inline
function isSignal(awaited: Awaited): bool {
  return awaited == Awaited.Condition || awaited == Awaited.Channel;
}

function sleepOnce(awaited: Awaited, isEndless: bool, word: Word, expected: i32, ms: f64): bool {
  const cancellations = cancellationCount().value;
  if (isSignal(awaited)) raiseIfCancelled();
  const isShown = isEndless && isWorker();
  if (isShown) showSleep(word, expected, cancellations, isLock(awaited));
  const isOver = doze(word, expected, ms);
  if (isShown) hideSleep();
  if (isOver) noteProgress();
  if (!isSignal(awaited)) return isOver;
  if (isOver) noteSignal();
  else noteNoSignal(ms);
  return isOver;
}

function sleep(awaited: Awaited, word: Word, expected: i32, timeoutMs: f64, holder: i32): bool {
  // Those who wait for a lock or a task come back after each time-out.
  const isEndless = isSignal(awaited) ? timeoutMs == Infinity : awaited != Awaited.Time;
  if (sleepOnce(awaited, isEndless, word, expected, min(timeoutMs, BRIEF_MS))) return true;
  const start = now() - BRIEF_MS;
  for (let waitedMs = BRIEF_MS; waitedMs < timeoutMs; waitedMs = now() - start) {
    if (!isWaitShown) showWait(awaited, changetype<usize>(word), expected, holder, isEndless);
    // A cancelled task comes back after each time-out, so it must find a cycle before then.
    if (isWaitShown || isCancelled()) checkWait();
    isWaitShown = true;
    // A lock's waiter can also end its wait itself, by finding the lock abandoned.
    const needsAnother = isEndless && !isLock(awaited);
    prolongWait(waitedMs, needsAnother);
    if (needsAnother && !isWorker()) raiseIfDeadlocked(word, expected);
    if (isEndless && !isWorker()) raiseIfJammed(true);
    if (sleepOnce(awaited, isEndless, word, expected, min(timeoutMs - waitedMs, SLICE_MS))) return true;
  }
  return false;
}

/**
 * Returns true once the word differs from `expected` or the thread is woken, and false if the time runs out. In a
 * cancelled task it throws, but never after a wake-up, which another thread would then miss.
 *
 * `holder` names the only thread that can end the wait. The time-out is then just for noticing that it has left, or a
 * cancellation. Until one of those the wait goes on, since a cycle is found only among waits that last.
 */
export function park(awaited: Awaited, word: Word, expected: i32, timeoutMs: f64, holder: i32 = 0): bool {
  if (!(timeoutMs > 0)) return word.value != expected;
  beginWait();
  isWaitShown = false;
  let isOver: bool;
  do isOver = sleep(awaited, word, expected, timeoutMs, holder);
  while (!isOver && holder && awaited != Awaited.Time && !hasLeft(holder) && !isCancelled());
  endWait();
  if (isWaitShown) hideWait();
  // Only now, so that a cancelled task can still take a busy lock to tidy up.
  if (!isOver && isLock(awaited)) raiseIfCancelled();
  return isOver;
}
