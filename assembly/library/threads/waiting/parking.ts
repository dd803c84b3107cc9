// Waiting for a word to change. Waits are cut into slices, after each of which the thread polls,
// so that it notices a closed heap or a cancellation.

import { now } from "../../host";
import { doze } from "../doze";
import { cancellationCount, raiseIfCancelled } from "../scheduling/job";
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

export const enum Awaited {
  Lock,
  Signal,
  Task,
  /** A task, but only for a time. */
  Time,
}

function sleepOnce(awaited: Awaited, isEndless: bool, word: Word, expected: i32, ms: f64): bool {
  const cancellations = cancellationCount().value;
  if (awaited == Awaited.Signal) raiseIfCancelled();
  const isShown = isEndless && isWorker();
  if (isShown) showSleep(word, expected, cancellations, awaited == Awaited.Lock);
  const isOver = doze(word, expected, ms);
  if (isShown) hideSleep();
  if (isOver) noteProgress();
  if (awaited != Awaited.Signal) return isOver;
  if (isOver) noteSignal();
  else noteNoSignal(ms);
  return isOver;
}

function sleep(awaited: Awaited, word: Word, expected: i32, timeoutMs: f64): bool {
  // Those who wait for a lock or a task come back after each time-out.
  const isEndless = awaited == Awaited.Signal ? timeoutMs == Infinity : awaited != Awaited.Time;
  if (sleepOnce(awaited, isEndless, word, expected, min(timeoutMs, BRIEF_MS))) return true;
  const start = now() - BRIEF_MS;
  for (let waitedMs = BRIEF_MS; waitedMs < timeoutMs; waitedMs = now() - start) {
    // A lock's waiter can also end its wait itself, by finding the lock abandoned.
    const needsAnother = isEndless && awaited != Awaited.Lock;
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
 */
export function park(awaited: Awaited, word: Word, expected: i32, timeoutMs: f64): bool {
  if (!(timeoutMs > 0)) return word.value != expected;
  beginWait();
  const isOver = sleep(awaited, word, expected, timeoutMs);
  endWait();
  // Only now, so that a cancelled task can still take a busy lock to tidy up.
  if (!isOver && awaited == Awaited.Lock) raiseIfCancelled();
  return isOver;
}
