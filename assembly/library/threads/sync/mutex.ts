// A lock in one word, after Drepper's "Futexes Are Tricky". The word also names the owner, so a
// waiter can tell a slow owner from one that will never unlock.

import { NAME_FLAG } from "../../../layout/owners";
import { Awaited } from "../../../layout/waits";
import { hasLeft, raise } from "../../host";
import { ownerName } from "../identity";
import { VIGIL_MS, park } from "../waiting/parking";
import { Word, wordAt } from "../word";

/** Beside the owner's name: a thread may be asleep on the word. */
const CONTENDED = NAME_FLAG;
const SPINS = 200;

/** The word is read again, since the owner may have unlocked just before it ended. */
export function isAbandoned(state: Word, seen: i32): bool {
  return seen != 0 && hasLeft(seen) && (state.value | CONTENDED) == (seen | CONTENDED);
}

function checkOwner(state: Word, seen: i32): void {
  if (!isAbandoned(state, seen)) return;
  raise(
    "The Mutex is abandoned: the thread that holds it has failed or ended, so what it guards may be half changed. `recover()` takes it over.",
  );
}

function lockSlowly(state: Word): void {
  if ((state.value & ~CONTENDED) == ownerName) raise("This thread already holds the Mutex.");
  for (let spin = 0; spin < SPINS; spin++) {
    if (!state.value && state.replace(0, ownerName)) return;
  }
  // Other sleepers may remain, so the lock is taken as contended.
  while (!state.replace(0, ownerName | CONTENDED)) {
    const seen = state.value;
    if (!seen) continue;
    checkOwner(state, seen);
    if (state.replace(seen, seen | CONTENDED)) park(Awaited.Mutex, state, seen | CONTENDED, VIGIL_MS, seen);
  }
}

/** Lets one thread in at a time. It is not re-entrant. */
@final
export class Mutex {
  private stateWord: i32 = 0;

  @inline private get state(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Mutex>("stateWord"));
  }

  /** Throws if the thread that holds the lock has failed or ended. */
  lock(): void {
    if (!this.state.replace(0, ownerName)) lockSlowly(this.state);
  }

  /** Returns false instead of waiting. Throws as `lock` does. */
  tryLock(): bool {
    if (this.state.replace(0, ownerName)) return true;
    checkOwner(this.state, this.state.value);
    return false;
  }

  unlock(): void {
    if ((this.state.value & ~CONTENDED) != ownerName) raise("This thread does not hold the Mutex.");
    if (this.state.swap(0) & CONTENDED) this.state.wakeOne();
  }

  /** Takes an abandoned lock, so that this thread can mend what it guards and unlock. False if it is not one. */
  recover(): bool {
    for (let seen = this.state.value; isAbandoned(this.state, seen); seen = this.state.value) {
      if (this.state.replace(seen, ownerName | CONTENDED)) return true;
    }
    return false;
  }
}
