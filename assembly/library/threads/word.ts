// A 32-bit word of shared memory, in static data or in an object. A pointer into an object keeps that
// object in place for as long as it is in use, so a waiter and a notifier always agree on the address.

import { wait } from "../host";

@final @unmanaged
export class Word {
  @inline get value(): i32 {
    return atomic.load<i32>(changetype<usize>(this));
  }

  @inline set value(value: i32) {
    atomic.store<i32>(changetype<usize>(this), value);
  }

  /** Returns the value before. */
  @inline add(amount: i32): i32 {
    return atomic.add<i32>(changetype<usize>(this), amount);
  }

  @inline swap(value: i32): i32 {
    return atomic.xchg<i32>(changetype<usize>(this), value);
  }

  @inline replace(expected: i32, value: i32): bool {
    return atomic.cmpxchg<i32>(changetype<usize>(this), expected, value) == expected;
  }

  /** A safe region. Returns false if the time ran out. */
  @inline wait(expected: i32, timeoutMs: f64): bool {
    return wait(changetype<usize>(this), expected, timeoutMs);
  }

  @inline wakeOne(): void {
    atomic.notify(changetype<usize>(this), 1);
  }

  @inline wakeAll(): void {
    atomic.notify(changetype<usize>(this), -1);
  }
}

@inline
export function wordAt(address: usize): Word {
  return changetype<Word>(address);
}
