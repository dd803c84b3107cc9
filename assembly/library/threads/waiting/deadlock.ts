// Lets a thread outside the pool prove that no worker will act again.
//
// A worker shows the word that it sleeps on. It counts a change before it shows that and after it hides it, and before
// it starts or stops being active. If the count is the same on both sides of a look, and the look finds no task queued
// and every active worker asleep on a word that is still as it expects, none will act again. See models/deadlock.pml.

import { MAX_THREADS } from "../../../layout/gauges";
import { isThreadAlive, seatIndex, threadName } from "../identity";
import { queuedCount } from "../scheduling/deque";
import { cancellationCount } from "../scheduling/job";
import { Word, wordAt } from "../word";

const SLEEPER_BYTES = 16;
/** Beside the address of a word. */
const IS_LOCK = 1;

@shared const CHANGES = memory.data(4, 4);
@shared const SLEEPERS = memory.data(MAX_THREADS * SLEEPER_BYTES, 4);

@inline function changes(): Word {
  return wordAt(CHANGES);
}

@final @unmanaged
class Sleeper {
  /** The worker's name while it is active, or 0. */
  @inline get active(): Word {
    return wordAt(changetype<usize>(this));
  }
  /** The address of the word that it sleeps on, or 0. */
  @inline get awaited(): Word {
    return wordAt(changetype<usize>(this) + 4);
  }
  @inline get expected(): Word {
    return wordAt(changetype<usize>(this) + 8);
  }
  /** How many cancellations there had been when it last found that none was for it. */
  @inline get cancellations(): Word {
    return wordAt(changetype<usize>(this) + 12);
  }
}

@inline function sleeperAt(seat: i32): Sleeper {
  return changetype<Sleeper>(SLEEPERS + <usize>seat * SLEEPER_BYTES);
}

/** A worker is active from before it claims a task until after it has woken the joiners. */
export function setActive(isActive: bool): void {
  const own = sleeperAt(seatIndex());
  changes().add(1);
  // The seat's last thread may have died asleep.
  own.awaited.value = 0;
  own.active.value = isActive ? threadName : 0;
}

/** For a worker in a wait with no time limit. The wait keeps the word in place. */
export function showSleep(word: Word, expected: i32, cancellations: i32, isLock: bool): void {
  const own = sleeperAt(seatIndex());
  changes().add(1);
  own.expected.value = expected;
  own.cancellations.value = cancellations;
  own.awaited.value = (<i32>__ebb_integer(changetype<usize>(word))) | (isLock ? IS_LOCK : 0);
}

export function hideSleep(): void {
  sleeperAt(seatIndex()).awaited.value = 0;
  changes().add(1);
}

/** With `countsLocks` it proves nothing, since a lock may turn out to be abandoned. */
export function areAllAsleep(countsLocks: bool): bool {
  for (let seat = 0; seat < MAX_THREADS; seat++) {
    const sleeper = sleeperAt(seat);
    const name = sleeper.active.value;
    if (!name || !isThreadAlive(name)) continue;
    const awaited = sleeper.awaited.value;
    if (!awaited || (awaited & IS_LOCK && !countsLocks)) return false;
    if (wordAt(<usize>(awaited & ~IS_LOCK)).value != sleeper.expected.value) return false;
    if (sleeper.cancellations.value != cancellationCount().value) return false;
  }
  return true;
}

/** The caller is the only thread outside the pool. */
export function isAtStandstill(): bool {
  const before = changes().value;
  return !queuedCount() && areAllAsleep(false) && changes().value == before;
}

/** The caller waits for `word`, and is the only thread outside the pool. */
export function isDeadlocked(word: Word, expected: i32): bool {
  const before = changes().value;
  return !queuedCount() && areAllAsleep(false) && word.value == expected && changes().value == before;
}
