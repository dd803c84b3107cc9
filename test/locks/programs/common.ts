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

export function check(holds: bool, what: string): void {
  if (!holds) throw new Error(what);
}

let randomState: u32 = 1;

export function seedRandom(seed: u32): void {
  randomState = seed;
}

export function randomBelow(limit: i32): i32 {
  randomState = randomState * 1664525 + 1013904223;
  return <i32>((<u64>randomState * <u64>limit) >> 32);
}

/** A call that takes no lock. */
export function doNothing(): Item {
  return new Item(0);
}
