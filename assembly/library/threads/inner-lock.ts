// The lock inside the library's own classes. Unlike a `Mutex`, it is never abandoned: if its holder dies or is
// unwound, the next thread takes it over. So no code of the user's may run under it, and each change under it must
// take effect by one store. What lags behind that store, the thread that takes over mends. See models/locks.pml.

import { NAME_FLAG } from "../../layout/owners";
import { hasLeft } from "../host";
import { doze } from "./doze";
import { callName } from "./identity";
import { Word } from "./word";

const SPINS = 400;
/** Nobody wakes a waiter when the holder leaves. */
const LOOK_MS: f64 = 5;

function contend(state: Word): bool {
  const own = callName();
  for (let spin = 0; spin < SPINS; spin++) {
    if (!state.value && state.replace(0, own)) return false;
  }
  while (true) {
    const seen = state.value;
    // Its own name is left from a call that was unwound, and has not been renewed yet.
    if (!seen || (seen & ~NAME_FLAG) == own || hasLeft(seen)) {
      // Other sleepers may remain, so the flag stays up.
      if (state.replace(seen, own | NAME_FLAG)) return seen != 0;
    } else if (state.replace(seen, seen | NAME_FLAG)) {
      doze(state, seen | NAME_FLAG, LOOK_MS);
    }
  }
}

/** A view of one word, which starts as 0. */
@final @unmanaged
export class InnerLock {
  @inline private get state(): Word {
    return changetype<Word>(this);
  }

  @inline get isHeld(): bool {
    return this.state.value != 0;
  }

  /** Returns true if it has taken the lock over. */
  @inline acquire(): bool {
    return !this.state.replace(0, callName()) && contend(this.state);
  }

  @inline release(): void {
    if (this.state.swap(0) & NAME_FLAG) this.state.wakeOne();
  }
}

@inline
export function innerLockAt(address: usize): InnerLock {
  return changetype<InnerLock>(address);
}
