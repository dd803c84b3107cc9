// A lock for many readers or one writer. See models/read-write.pml.
//
// A count of readers could not be put right after a death, so each reader puts its name in a word of its own, and then
// looks at the gate. A writer closes the gate, and then waits for each of those words. Until it has, the gate holds the
// name of its call, and is simply taken over if that ends. Only then does it hold the name that can be abandoned.

import { NAME_FLAG, TENURE_BITS, TENURE_STEP, Tenure } from "../../../layout/owners";
import { Awaited } from "../../../layout/waits";
import { hasLeft, raise } from "../../host";
import { loadSlot, replaceSlot } from "../../slots";
import { callName, ownerName, seatIndex } from "../identity";
import { VIGIL_MS, park } from "../waiting/parking";
import { Word, wordAt } from "../word";
import { isAbandoned } from "./mutex";

const SPINS = 200;

/** One thread's part in one lock. It fills a cache line, so that readers do not slow each other. */
@final
class Reader {
  private nameWord: i32 = 0;
  /** How often the name has taken the lock. */
  depth: i32 = 0;
  private padding0: u64 = 0;
  private padding1: u64 = 0;
  private padding2: u64 = 0;
  private padding3: u64 = 0;
  private padding4: u64 = 0;

  @inline get name(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Reader>("nameWord"));
  }
}

/** By seat. A new reader replaces the array. */
type Readers = StaticArray<Reader | null>;

@inline
function isOwn(word: Word): bool {
  return (word.value & ~NAME_FLAG) == ownerName;
}

@inline
function isWriter(name: i32): bool {
  return (name & TENURE_BITS) == Tenure.Task * TENURE_STEP;
}

@inline
function release(word: Word): void {
  if (word.swap(0) & NAME_FLAG) word.wakeAll();
}

/** Sleeps for a while, unless the word changes first. */
function awaitHolder(word: Word, seen: i32): void {
  for (let spin = 0; spin < SPINS; spin++) {
    if (word.value != seen) return;
  }
  if (word.replace(seen, seen | NAME_FLAG)) park(Awaited.ReadWriteLock, word, seen | NAME_FLAG, VIGIL_MS, seen);
}

/** Returns the name that it has put in the gate. */
function closeGate(gate: Word): i32 {
  while (true) {
    const own = callName();
    const seen = gate.value;
    if (!seen || (!isWriter(seen) && ((seen & ~NAME_FLAG) == own || hasLeft(seen)))) {
      if (gate.replace(seen, own | (seen & NAME_FLAG))) return own;
    } else if (isWriter(seen) && isAbandoned(gate, seen)) {
      raise(
        "The ReadWriteLock is abandoned: its writer has failed or ended, so what it guards may be half changed. `recover()` takes it over.",
      );
    } else {
      awaitHolder(gate, seen);
    }
  }
}

/** Returns false if the gate has been taken over. */
function renameGate(gate: Word, from: i32, to: i32): bool {
  const isRenamed = gate.replace(from, to);
  if (isRenamed || !gate.replace(from | NAME_FLAG, to)) return isRenamed;
  gate.wakeAll();
  return true;
}

/** Lets in any number of readers, or one writer. A waiting writer keeps new readers out. */
@final
export class ReadWriteLock {
  private gateWord: i32 = 0;
  private readers: Readers | null = null;

  @inline private get gate(): Word {
    return wordAt(changetype<usize>(this) + offsetof<ReadWriteLock>("gateWord"));
  }

  @inline private get readersSlot(): usize {
    return changetype<usize>(this) + offsetof<ReadWriteLock>("readers");
  }

  /** A reader may take it again. Throws if a writer has failed or ended while it held the lock. */
  lockRead(): void {
    let reader = this.ownReader;
    if (!reader) reader = this.addReader();
    if (!isOwn(reader.name) || !reader.depth) {
      // Counted only once it is in, since an interruption can leave its name there before that.
      reader.depth = 0;
      reader.name.value = ownerName;
      if (this.gate.value) this.readSlowly(reader.name);
    }
    reader.depth++;
  }

  unlockRead(): void {
    const reader = this.ownReader;
    if (!reader || !isOwn(reader.name)) return raise("This thread does not hold the ReadWriteLock for reading.");
    if (reader.depth) reader.depth--;
    if (!reader.depth) release(reader.name);
  }

  /** Throws as `lockRead` does, and if this thread holds the lock in either way. */
  lockWrite(): void {
    const reader = this.ownReader;
    if (isOwn(this.gate) || (reader && isOwn(reader.name))) raise("This thread already holds the ReadWriteLock.");
    while (true) {
      const name = closeGate(this.gate);
      this.awaitReaders();
      if (renameGate(this.gate, name, ownerName)) return;
    }
  }

  unlockWrite(): void {
    if (!isOwn(this.gate)) raise("This thread does not hold the ReadWriteLock for writing.");
    release(this.gate);
  }

  /** Takes an abandoned lock for writing, so that this thread can mend what it guards. False if it is not abandoned. */
  recover(): bool {
    for (let seen = this.gate.value; isWriter(seen) && isAbandoned(this.gate, seen); seen = this.gate.value) {
      if (this.gate.replace(seen, ownerName | NAME_FLAG)) return true;
    }
    return false;
  }

  @inline private get ownReader(): Reader | null {
    const readers = this.readers;
    return readers && seatIndex() < readers.length ? unchecked(readers[seatIndex()]) : null;
  }

  private addReader(): Reader {
    const reader = new Reader();
    while (true) {
      const before = loadSlot<Readers | null>(this.readersSlot);
      const length = before ? before.length : 0;
      const readers = new StaticArray<Reader | null>(max(length, seatIndex() + 1));
      for (let seat = 0; seat < length; seat++) readers[seat] = before![seat];
      readers[seatIndex()] = reader;
      if (replaceSlot<Readers | null>(this.readersSlot, before, readers)) return reader;
    }
  }

  /** If the gate stays closed, it queues there as writers do, so that they cannot keep it out for good. */
  private readSlowly(name: Word): void {
    const gate = this.gate;
    release(name);
    if (isOwn(gate)) raise("This thread already holds the ReadWriteLock.");
    for (let spin = 0; spin < SPINS; spin++) {
      if (gate.value) continue;
      name.value = ownerName;
      if (!gate.value) return;
      release(name);
    }
    const own = closeGate(gate);
    name.value = ownerName;
    renameGate(gate, own, 0);
  }

  /** A reader that has left changed nothing, so it is passed over. */
  private awaitReaders(): void {
    const readers = loadSlot<Readers | null>(this.readersSlot);
    for (let seat = 0; readers && seat < readers.length; seat++) {
      const reader = unchecked(readers[seat]);
      if (!reader) continue;
      for (let seen = reader.name.value; seen; seen = reader.name.value) {
        if (hasLeft(seen)) reader.name.replace(seen, 0);
        else awaitHolder(reader.name, seen);
      }
    }
  }
}
