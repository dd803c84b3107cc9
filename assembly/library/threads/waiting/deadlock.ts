// Lets the heap's creator prove that no thread will ever wake it.
//
// A worker shows the word that it sleeps on. It counts a change before it shows that and after it hides it, and before
// it starts or stops being active. If the count is the same on both sides of a look, and the look finds no task queued
// and every active worker asleep on a word that is still as it expects, none will act again. See models/deadlock.pml.

import { MAX_THREADS } from "../../../layout/gauges";
import { seatIndex } from "../identity";
import { PoolWord } from "../pool-layout";
import { pool } from "../pool-size";
import { Word, wordAt } from "../word";

const SLEEPER_BYTES = 8;

@shared const WORDS = memory.data(8, 4);
@shared const SLEEPERS = memory.data(MAX_THREADS * SLEEPER_BYTES, 4);

@inline function changes(): Word {
  return wordAt(WORDS);
}
@inline function activeWorkers(): Word {
  return wordAt(WORDS + 4);
}
/** The address of the word that the thread in a seat sleeps on, or 0. */
@inline function awaited(seat: i32): Word {
  return wordAt(SLEEPERS + <usize>seat * SLEEPER_BYTES);
}
@inline function expectation(seat: i32): Word {
  return wordAt(SLEEPERS + <usize>seat * SLEEPER_BYTES + 4);
}

/** A worker is active from before it claims a task until after it has woken the joiners. */
export function countActive(change: i32): void {
  changes().add(1);
  activeWorkers().add(change);
}

/** For a worker in a wait that only another thread can end. The wait keeps the word in place. */
export function showSleep(word: Word, expected: i32): void {
  changes().add(1);
  expectation(seatIndex()).value = expected;
  awaited(seatIndex()).value = <i32>__ebb_integer(changetype<usize>(word));
}

export function hideSleep(): void {
  awaited(seatIndex()).value = 0;
  changes().add(1);
}

/** The caller waits for `word`, and is the only thread outside the pool. */
export function isDeadlocked(word: Word, expected: i32): bool {
  const before = changes().value;
  if (pool(PoolWord.Queued).value) return false;
  let awake = activeWorkers().value;
  for (let seat = 0; seat < MAX_THREADS; seat++) {
    const address = <usize>awaited(seat).value;
    if (address && wordAt(address).value == expectation(seat).value) awake--;
  }
  return !awake && word.value == expected && changes().value == before;
}
