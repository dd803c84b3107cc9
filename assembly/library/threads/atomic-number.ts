// A number that threads read and change without a lock.

import { compareExchangeNumber, loadNumber, narrowed, replaceNumber, storeNumber } from "./numbers";

/** `T` is an integer, a float or `bool`. Every operation is sequentially consistent, and returns the value before. */
@final
export class Atomic<T> {
  constructor(private value: T) {
    if (isReference<T>() || isVector<T>()) ERROR("Atomic holds a number or a bool. For an object, use AtomicRef.");
  }

  @inline private get address(): usize {
    return changetype<usize>(this) + offsetof<Atomic<T>>("value");
  }

  load(): T {
    return loadNumber<T>(this.address);
  }

  store(value: T): void {
    storeNumber<T>(this.address, value);
  }

  exchange(value: T): T {
    if (isInteger<T>() && !isBoolean<T>()) return narrowed<T>(atomic.xchg<T>(this.address, value));
    let before = this.load();
    while (!replaceNumber<T>(this.address, before, value)) before = this.load();
    return before;
  }

  /** Stores `replacement` if the value is `expected`. Floats are compared by their bits. */
  compareExchange(expected: T, replacement: T): T {
    return compareExchangeNumber<T>(this.address, expected, replacement);
  }

  add(amount: T): T {
    if (isBoolean<T>()) ERROR("An Atomic<bool> has no arithmetic.");
    else if (isInteger<T>()) return narrowed<T>(atomic.add<T>(this.address, amount));
    let before = this.load();
    while (!replaceNumber<T>(this.address, before, <T>(before + amount))) before = this.load();
    return before;
  }

  sub(amount: T): T {
    return this.add(<T>-amount);
  }

  /** Stores `value` if it is less. Otherwise it writes nothing, so threads can share a bound cheaply. */
  min(value: T): T {
    let before = this.load();
    while (value < before && !replaceNumber<T>(this.address, before, value)) before = this.load();
    return before;
  }

  /** Stores `value` if it is greater. */
  max(value: T): T {
    let before = this.load();
    while (value > before && !replaceNumber<T>(this.address, before, value)) before = this.load();
    return before;
  }
}
