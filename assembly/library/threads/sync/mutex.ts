// A lock in one word, after Drepper's "Futexes Are Tricky". The word also names the owner, so a
// waiter can tell a slow owner from one that will never unlock.

import { raise } from "../../host";
import { isOwnerAlive, ownerName } from "../identity";
import { Awaited, VIGIL_MS, park } from "../waiting/parking";
import { Word, wordAt } from "../word";

/** Beside the owner's name: a thread may be asleep on the word. */
const CONTENDED = 1;
const SPINS = 200;

function checkOwner(state: Word, seen: i32): void {
  // The word is read again, since the owner may have unlocked just before it ended.
  if (!isOwnerAlive(seen & ~CONTENDED) && state.value == seen) {
    raise(
      "The Mutex is abandoned: the thread that holds it has failed or ended, so what it guards may be half changed.",
    );
  }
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
    if (state.replace(seen, seen | CONTENDED)) park(Awaited.Lock, state, seen | CONTENDED, VIGIL_MS);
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
    const seen = this.state.value;
    if (seen) checkOwner(this.state, seen);
    return false;
  }

  unlock(): void {
    if ((this.state.value & ~CONTENDED) != ownerName) raise("This thread does not hold the Mutex.");
    if (this.state.swap(0) & CONTENDED) this.state.wakeOne();
  }
}
