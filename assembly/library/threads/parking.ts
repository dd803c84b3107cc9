// Waiting for a word to change. Waits are cut into slices, after each of which the thread polls,
// so that it notices a closed heap.

import { mayBlock, now } from "../host";
import { PoolWord } from "./pool-layout";
import { growPool, pool, raiseIfStarved } from "./pool-size";
import { Word } from "./word";

/** A wait that ends within this is no reason for another worker. */
const BRIEF_MS: f64 = 2;
const SLICE_MS: f64 = 50;

/** How often a waiter checks that the thread it waits for is still there. */
export const VIGIL_MS: f64 = 100;

const canSleep = mayBlock();
let isWorker = false;

export function becomeWorker(): void {
  isWorker = true;
}

function doze(word: Word, expected: i32, ms: f64): bool {
  if (canSleep) return word.wait(expected, ms);
  const end = now() + ms;
  while (word.value == expected) {
    if (now() >= end) return false;
  }
  return true;
}

/** Returns true once the word differs from `expected` or the thread is woken, and false if the time runs out. */
export function park(word: Word, expected: i32, timeoutMs: f64): bool {
  if (!(timeoutMs > 0)) return word.value != expected;
  if (doze(word, expected, min(timeoutMs, BRIEF_MS))) return true;
  const start = now() - BRIEF_MS;
  for (let waitedMs = BRIEF_MS; waitedMs < timeoutMs; waitedMs = now() - start) {
    raiseIfStarved(waitedMs);
    pool(PoolWord.Stuck).add(<i32>isWorker);
    growPool();
    const isOver = doze(word, expected, min(timeoutMs - waitedMs, SLICE_MS));
    pool(PoolWord.Stuck).add(-<i32>isWorker);
    if (isOver) return true;
  }
  return false;
}
