// What the exercises of tasks share.

import { Condition, Mutex } from "ebb-gc/assembly";

export function pause(ms: f64): void {
  const mutex = new Mutex();
  mutex.lock();
  new Condition().wait(mutex, ms);
}

/** Returns the count before. */
export function countIn(counts: StaticArray<i32>, index: i32, amount: i32 = 1): i32 {
  return atomic.add<i32>(changetype<usize>(counts) + ((<usize>index) << 2), amount);
}

@final
export class Meeting {
  private readonly mutex: Mutex = new Mutex();
  private readonly isComplete: Condition = new Condition();

  constructor(private missing: i32) {}

  /** Returns once all have come. */
  attend(): void {
    this.mutex.lock();
    if (--this.missing == 0) this.isComplete.notifyAll();
    while (this.missing > 0) this.isComplete.wait(this.mutex);
    this.mutex.unlock();
  }
}
