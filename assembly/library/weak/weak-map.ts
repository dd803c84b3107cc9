// A map that keeps each value alive only while its key lives. Entries are ephemerons, found by the
// key's identity hash.

import { isSame } from "../slots";
import { zeroOf } from "../zero";
import { ClearedQueue, Ephemeron, asKey } from "./ephemeron";

class Entry extends Ephemeron {
  hash: u32 = 0;
  /** The next entry with the same hash. */
  next: Entry | null = null;
}

/** For values that the collector need not know of. */
@final
class PlainEntry<V> extends Entry {
  plainValue: V = zeroOf<V>();
}

/** Like `Map`, it needs a lock if threads share it and one of them changes it. */
@final
export class WeakMap<K, V> {
  /** By the whole hash, so a lookup almost never reads another entry's key, which would keep that alive. */
  private readonly chains: Map<u32, Entry> = new Map<u32, Entry>();
  private readonly cleared: ClearedQueue = new ClearedQueue();

  constructor() {
    if (isString<K>()) ERROR("A string has no identity, so it cannot be the key of a WeakMap.");
  }

  has(key: K): bool {
    return this.find(key) !== null;
  }

  /** Throws if there is no entry, as `Map` does. */
  get(key: K): V {
    const entry = this.find(key);
    if (!entry) throw new Error("Key does not exist");
    if (!isManaged<V>()) return changetype<PlainEntry<V>>(entry).plainValue;
    const value = entry.value;
    // Were this the key's last use, the collector could clear the entry before the value is read.
    __ebb_keep(changetype<usize>(key));
    return changetype<V>(value);
  }

  set(key: K, value: V): this {
    if (!changetype<usize>(key)) throw new TypeError("The key of a WeakMap cannot be null");
    this.dropCleared();
    let entry = this.find(key);
    if (!entry) entry = this.add(key);
    if (isManaged<V>()) entry.value = changetype<Object | null>(value);
    else changetype<PlainEntry<V>>(entry).plainValue = value;
    __ebb_keep(changetype<usize>(key));
    return this;
  }

  delete(key: K): bool {
    this.dropCleared();
    const entry = this.find(key);
    if (entry) this.unlink(entry);
    return entry !== null;
  }

  private chainOf(hash: u32): Entry | null {
    return this.chains.has(hash) ? this.chains.get(hash) : null;
  }

  private find(key: K): Entry | null {
    if (!changetype<usize>(key)) return null;
    let entry = this.chainOf(identityHashOf<K>(key));
    while (entry && !isSame<Object | null>(entry.key, asKey<K>(key))) entry = entry.next;
    return entry;
  }

  private add(key: K): Entry {
    let entry: Entry;
    if (isManaged<V>()) entry = new Entry(asKey<K>(key), this.cleared);
    else entry = new PlainEntry<V>(asKey<K>(key), this.cleared);
    entry.hash = identityHashOf<K>(key);
    entry.next = this.chainOf(entry.hash);
    this.chains.set(entry.hash, entry);
    return entry;
  }

  /** An entry that has been deleted can still be cleared, so it may be gone already. */
  private unlink(entry: Entry): void {
    const next = entry.next;
    let before = this.chainOf(entry.hash);
    if (before != entry) {
      while (before && before.next != entry) before = before.next;
      if (before) before.next = next;
    } else if (next) {
      this.chains.set(entry.hash, next);
    } else {
      this.chains.delete(entry.hash);
    }
  }

  private dropCleared(): void {
    for (let entry = this.cleared.take(); entry; entry = this.cleared.take()) this.unlink(changetype<Entry>(entry));
  }
}
