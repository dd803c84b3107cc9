// One read-write lock: each of its operations as an export, and a load of them that checks itself.

import { Atomic, ReadWriteLock } from "ebb-gc/assembly";
import { Item, check, pause, randomBelow, seedRandom } from "./common";

@shared let lock = new ReadWriteLock();
@shared let isHalfWritten = false;

export function resetReadWrite(): void {
  lock = new ReadWriteLock();
  isHalfWritten = false;
}

export function lockRead(): void {
  lock.lockRead();
}

export function unlockRead(): void {
  lock.unlockRead();
}

export function lockWrite(): void {
  lock.lockWrite();
}

export function unlockWrite(): void {
  lock.unlockWrite();
}

export function recoverWrite(): bool {
  return lock.recover();
}

export function readOnce(): bool {
  lock.lockRead();
  const isWhole = !isHalfWritten;
  lock.unlockRead();
  return isWhole;
}

export function writeOnce(): void {
  lock.lockWrite();
  isHalfWritten = true;
  pause(0);
  isHalfWritten = false;
  lock.unlockWrite();
}

/** Waits until a thread has come to sleep on the gate, or with `isGateEnough` only until that is closed. */
export function awaitGate(isGateEnough: bool): void {
  const gate = changetype<usize>(lock) + offsetof<ReadWriteLock>("gateWord");
  while (!(atomic.load<i32>(gate) & (isGateEnough ? -1 : 1))) pause(1);
}

/** The model: how many readers are in, less `WRITER` for each writer. */
@shared const inside = new Atomic<i32>(0);
const WRITER = 1000;
@shared let count = new Item(0);

/** Returns how often it has written. */
export function loadReadWrite(seed: u32, turns: i32): i32 {
  seedRandom(seed);
  let writes = 0;
  for (let turn = 0; turn < turns; turn++) {
    if (randomBelow(5)) {
      lock.lockRead();
      check(inside.add(1) >= 0, "A reader has met a writer");
      const seen = count;
      if (!randomBelow(4)) check(readOnce() && count === seen, "A write has come between two reads");
      inside.sub(1);
      lock.unlockRead();
    } else {
      lock.lockWrite();
      check(inside.sub(WRITER) == 0, "A writer is not alone");
      count = new Item(count.id + 1);
      writes++;
      inside.add(WRITER);
      lock.unlockWrite();
    }
  }
  return writes;
}

export function writeCount(): i32 {
  return count.id;
}

export function readForEver(): void {
  for (;;) readOnce();
}
