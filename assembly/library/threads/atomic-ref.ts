// A reference that threads read and change without a lock.

import { compareExchangeSlot, loadSlot, replaceSlot } from "../slots";

/** Every operation is sequentially consistent, and compares by identity. `T` may be nullable. */
@final
export class AtomicRef<T> {
  constructor(private value: T) {
    if (!isManaged<T>())
      ERROR("AtomicRef holds a reference. For a number, use a @shared variable or the atomic builtins.");
  }

  @inline private get slot(): usize {
    return changetype<usize>(this) + offsetof<AtomicRef<T>>("value");
  }

  load(): T {
    return loadSlot<T>(this.slot);
  }

  store(value: T): void {
    this.exchange(value);
  }

  /** Returns the value before. */
  exchange(value: T): T {
    let before = this.load();
    while (!replaceSlot<T>(this.slot, before, value)) before = this.load();
    return before;
  }

  /** Stores `replacement` if the value is `expected`. Returns the value before, whichever it was. */
  compareExchange(expected: T, replacement: T): T {
    return compareExchangeSlot<T>(this.slot, expected, replacement);
  }
}
