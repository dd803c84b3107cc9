// A count of notifications, on which threads wait. A waiter looks at the count again after each slice of its wait, so
// it learns of a notification even if the notifier dies before waking it, or the thread that was woken dies.

import { Awaited } from "../../../layout/waits";
import { park } from "../waiting/parking";
import { Word, wordAt } from "../word";

/** A view of two words, which start as 0. */
@final @unmanaged
export class Signal {
  @inline private get count(): Word {
    return wordAt(changetype<usize>(this));
  }

  /** Spares a notifier the call into the engine when nobody waits. One that dies or fails stays counted. */
  @inline private get waiters(): Word {
    return wordAt(changetype<usize>(this) + 4);
  }

  /** Call under the lock, and give the result to `wait` after unlocking. */
  @inline expect(): i32 {
    this.waiters.add(1);
    return this.count.value;
  }

  /** Returns false if the time ran out. */
  @inline wait(awaited: Awaited, seen: i32, timeoutMs: f64): bool {
    const isNotified = park(awaited, this.count, seen, timeoutMs);
    this.waiters.add(-1);
    return isNotified;
  }

  /** Returns whether there may be a thread to wake. */
  @inline post(): bool {
    if (!this.waiters.value) return false;
    this.count.add(1);
    return true;
  }

  @inline wakeOne(): void {
    this.count.wakeOne();
  }

  @inline wakeAll(): void {
    this.count.wakeAll();
  }
}

@inline
export function signalAt(address: usize): Signal {
  return changetype<Signal>(address);
}
