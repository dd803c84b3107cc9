// Waiting for a word to change. Waits are cut into slices, after each of which the thread polls,
// so that it notices a closed heap.

import { isOnlyCaller, now, raise } from "../../host";
import { doze } from "../doze";
import { hideSleep, isDeadlocked, showSleep } from "./deadlock";
import { PoolWord } from "../pool-layout";
import { growPool, pool, raiseIfStarved } from "../pool-size";
import { hasUnjoined, noteNoSignal, noteSignal, takeOldestUnjoined } from "./unjoined";
import { Word } from "../word";

/** A wait that ends within this is no reason for another worker. */
const BRIEF_MS: f64 = 2;
const SLICE_MS: f64 = 50;

/** How often a waiter checks that the thread it waits for is still there. */
export const VIGIL_MS: f64 = 100;

export const enum Awaited {
  Lock,
  Signal,
  Task,
}

let isWorker = false;

export function becomeWorker(): void {
  isWorker = true;
}

/** Throws the error that has most likely left every thread waiting. */
function raiseIfDeadlocked(word: Word, expected: i32): void {
  if (!hasUnjoined() || !isOnlyCaller() || !isDeadlocked(word, expected)) return;
  const message = takeOldestUnjoined();
  if (message !== null) raise("A task failed (" + message + "), and every thread is now waiting");
}

function dozeAwaiting(awaited: Awaited, word: Word, expected: i32, ms: f64): bool {
  const isOver = doze(word, expected, ms);
  if (awaited != Awaited.Signal) return isOver;
  if (isOver) noteSignal();
  else noteNoSignal(ms);
  return isOver;
}

/** Returns true once the word differs from `expected` or the thread is woken, and false if the time runs out. */
export function park(awaited: Awaited, word: Word, expected: i32, timeoutMs: f64): bool {
  if (!(timeoutMs > 0)) return word.value != expected;
  if (dozeAwaiting(awaited, word, expected, min(timeoutMs, BRIEF_MS))) return true;
  // A lock's waiter can also end its wait itself, by finding the lock abandoned.
  const needsAnother = awaited == Awaited.Task || (awaited == Awaited.Signal && timeoutMs == Infinity);
  const start = now() - BRIEF_MS;
  for (let waitedMs = BRIEF_MS; waitedMs < timeoutMs; waitedMs = now() - start) {
    raiseIfStarved(waitedMs);
    if (needsAnother && !isWorker) raiseIfDeadlocked(word, expected);
    pool(PoolWord.Stuck).add(<i32>isWorker);
    growPool();
    if (needsAnother && isWorker) showSleep(word, expected);
    const isOver = dozeAwaiting(awaited, word, expected, min(timeoutMs - waitedMs, SLICE_MS));
    if (needsAnother && isWorker) hideSleep();
    pool(PoolWord.Stuck).add(-(<i32>isWorker));
    if (isOver) return true;
  }
  return false;
}
