// A reference that does not keep its target alive.

import { Ephemeron, asKey } from "./ephemeron";

@final
export class WeakRef<T> {
  private readonly ephemeron: Ephemeron;

  constructor(target: T) {
    this.ephemeron = new Ephemeron(asKey<T>(target), null);
  }

  /** The target, or null once it has been collected. Any thread may call this. */
  deref(): T | null {
    return changetype<T | null>(this.ephemeron.key);
  }
}
