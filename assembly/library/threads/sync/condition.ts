// A condition variable.

import { Awaited } from "../../../layout/waits";
import { Mutex } from "./mutex";
import { Signal, signalAt } from "./signal";

/** Lets threads wait until another changes the state that a `Mutex` guards. */
@final
export class Condition {
  private signalWords: u64 = 0;

  @inline private get signal(): Signal {
    return signalAt(changetype<usize>(this) + offsetof<Condition>("signalWords"));
  }

  /**
   * Unlocks `mutex`, waits, and locks it again. Returns false if the time ran out. It can also
   * return with no notification meant for it, so test the state in a loop.
   */
  wait(mutex: Mutex, timeoutMs: f64 = Infinity): bool {
    const seen = this.signal.expect();
    mutex.unlock();
    const isNotified = this.signal.wait(Awaited.Condition, seen, timeoutMs);
    mutex.lock();
    return isNotified;
  }

  notifyOne(): void {
    if (this.signal.post()) this.signal.wakeOne();
  }

  notifyAll(): void {
    if (this.signal.post()) this.signal.wakeAll();
  }
}
