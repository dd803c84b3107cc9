// A condition variable: a count of notifications, on which threads wait.

import { Mutex } from "./mutex";
import { Awaited, park } from "../waiting/parking";
import { Word, wordAt } from "../word";

/** Lets threads wait until another changes the state that a `Mutex` guards. */
@final
export class Condition {
  private notificationsWord: i32 = 0;
  private waitersWord: i32 = 0;

  @inline private get notifications(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Condition>("notificationsWord"));
  }

  /** Spares a notifier the call into the engine when nobody waits. */
  @inline private get waiters(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Condition>("waitersWord"));
  }

  /**
   * Unlocks `mutex`, waits, and locks it again. Returns false if the time ran out. It can also
   * return with no notification meant for it, so test the state in a loop.
   */
  wait(mutex: Mutex, timeoutMs: f64 = Infinity): bool {
    this.waiters.add(1);
    const seen = this.notifications.value;
    mutex.unlock();
    const isNotified = park(Awaited.Signal, this.notifications, seen, timeoutMs);
    this.waiters.add(-1);
    mutex.lock();
    return isNotified;
  }

  notifyOne(): void {
    if (!this.waiters.value) return;
    this.notifications.add(1);
    this.notifications.wakeOne();
  }

  notifyAll(): void {
    if (!this.waiters.value) return;
    this.notifications.add(1);
    this.notifications.wakeAll();
  }
}
