// A map that keeps each value alive only while its key lives. Entries are ephemerons, found by the
// key's identity hash.

import { isSame, publishSlot } from "../slots";
import { ShardedTable } from "../threads/sharded-table";
import { zeroOf } from "../zero";
import { ClearedQueue, Ephemeron, asKey } from "./ephemeron";

const SHARD_BITS: u32 = 4;

class Entry extends Ephemeron {
  /** The table compares this first, so a lookup almost never reads another entry's key, which would keep that alive. */
  hash: u32 = 0;

  @inline holds(key: Object | null): bool {
    return isSame<Object | null>(this.key, key);
  }
}

/** For values that the collector need not know of. */
@final
class PlainEntry<V> extends Entry {
  plainValue: V = zeroOf<V>();
}

/** Threads may share one. */
@final
export class WeakMap<K, V> {
  private readonly table: ShardedTable<Object | null, Entry> = new ShardedTable<Object | null, Entry>(SHARD_BITS);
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
    let added: Entry | null = null;
    if (!entry) entry = this.table.add(asKey<K>(key), (added = this.entryFor(key, value)));
    if (entry != added) {
      const slot = changetype<usize>(entry) + offsetof<Ephemeron>("value");
      if (isManaged<V>()) publishSlot<V>(slot, value);
      else changetype<PlainEntry<V>>(entry).plainValue = value;
    }
    __ebb_keep(changetype<usize>(key));
    return this;
  }

  delete(key: K): bool {
    this.dropCleared();
    const entry = this.find(key);
    return entry !== null && this.table.remove(entry);
  }

  private find(key: K): Entry | null {
    return changetype<usize>(key) ? this.table.find(asKey<K>(key), identityHashOf<K>(key)) : null;
  }

  private entryFor(key: K, value: V): Entry {
    let entry: Entry;
    if (isManaged<V>()) entry = new Entry(asKey<K>(key), this.cleared);
    else entry = new PlainEntry<V>(asKey<K>(key), this.cleared);
    if (isManaged<V>()) entry.value = changetype<Object | null>(value);
    else changetype<PlainEntry<V>>(entry).plainValue = value;
    entry.hash = identityHashOf<K>(key);
    return entry;
  }

  /** An entry that has been deleted can still be cleared, so it may be gone already. */
  private dropCleared(): void {
    for (let entry = this.cleared.peek(); entry; entry = this.cleared.peek()) {
      this.table.remove(changetype<Entry>(entry));
      this.cleared.drop(entry);
    }
  }
}
