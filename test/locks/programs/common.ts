// What the exercises of locks share.

import { Condition, Mutex } from "ebb-gc/assembly";

export class Item {
  constructor(readonly id: i32) {}
}

export function pause(ms: f64): void {
  const mutex = new Mutex();
  mutex.lock();
  new Condition().wait(mutex, ms);
}
