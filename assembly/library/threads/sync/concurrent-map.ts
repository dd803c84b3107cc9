// A map that any number of threads read and change at once.
//
// A key's value changes in its entry, with no lock, and so may land in an entry that has just been removed. Whoever can
// still see that entry had found it before, so all that they do to it counts as done just before the removal.

import { isSame, loadSlot, publishSlot, replaceSlot } from "../../slots";
import { loadNumber, replaceNumber, storeNumber } from "../numbers";
import { ShardedTable } from "../sharded-table";

const SHARD_BITS: u32 = 6;

@final
class Entry<K, V> {
  constructor(
    readonly hash: u32,
    readonly key: K,
    private value: V,
  ) {}

  @inline private get address(): usize {
    return changetype<usize>(this) + offsetof<Entry<K, V>>("value");
  }

  /** It may run under a shard's lock, so it calls no operator of the user's. */
  @inline holds(key: K): bool {
    if (isReference<K>() && !isString<K>()) return isSame<K>(this.key, key);
    else return this.key == key;
  }

  @inline load(): V {
    if (isReference<V>()) return this.value;
    else return loadNumber<V>(this.address);
  }

  @inline store(value: V): void {
    if (isManaged<V>()) publishSlot<V>(this.address, value);
    else if (isReference<V>()) storeNumber<usize>(this.address, changetype<usize>(value));
    else storeNumber<V>(this.address, value);
  }

  @inline replace(expected: V, value: V): bool {
    if (isString<V>()) {
      for (let seen = loadSlot<V>(this.address); seen == expected; seen = loadSlot<V>(this.address)) {
        if (replaceSlot<V>(this.address, seen, value)) return true;
      }
      return false;
    } else if (isManaged<V>()) {
      return replaceSlot<V>(this.address, expected, value);
    } else if (isReference<V>()) {
      return replaceNumber<usize>(this.address, changetype<usize>(expected), changetype<usize>(value));
    } else {
      return replaceNumber<V>(this.address, expected, value);
    }
  }
}

/** Each operation on a key is atomic, and lookups take no lock. Keys compare as in `Map`, but have no order. */
@final
export class ConcurrentMap<K, V> {
  private readonly table: ShardedTable<K, Entry<K, V>> = new ShardedTable<K, Entry<K, V>>(SHARD_BITS);

  constructor() {
    if (isVector<K>() || isVector<V>()) ERROR("A ConcurrentMap cannot hold a v128. Put it in an object.");
  }

  /** Exact while no other thread adds or deletes. */
  get size(): i32 {
    return this.table.size;
  }

  has(key: K): bool {
    return this.find(key) !== null;
  }

  /** Throws if there is no entry, as `Map` does. Where another thread may delete it, use `getOr`. */
  get(key: K): V {
    const entry = this.find(key);
    if (!entry) throw new Error("Key does not exist");
    return entry.load();
  }

  getOr(key: K, fallback: V): V {
    const entry = this.find(key);
    return entry ? entry.load() : fallback;
  }

  /** Returns the key's value, which is `value` if it had none. */
  getOrInsert(key: K, value: V): V {
    const present = this.findOrAdd(key, value);
    return present ? present.load() : value;
  }

  set(key: K, value: V): this {
    const present = this.findOrAdd(key, value);
    if (present) present.store(value);
    return this;
  }

  /** Sets the key if its value is `expected`: the same object, an equal string, or a number with the same bits. */
  replace(key: K, expected: V, value: V): bool {
    const entry = this.find(key);
    return entry !== null && entry.replace(expected, value);
  }

  /** Works even when the heap is full, as does `clear`. */
  delete(key: K): bool {
    const entry = this.find(key);
    return entry !== null && this.table.remove(entry);
  }

  /** Deletes each key, but not all at one moment. */
  clear(): void {
    this.table.clear();
  }

  /** Lists no key twice, and every key that is there throughout the call. */
  keys(): K[] {
    return this.table.entries().map<K>((entry: Entry<K, V>): K => entry.key);
  }

  /** The values of such a list of keys. */
  values(): V[] {
    return this.table.entries().map<V>((entry: Entry<K, V>): V => entry.load());
  }

  @inline private find(key: K): Entry<K, V> | null {
    return this.table.find(key, __ebb_hash<K>(key));
  }

  /** Returns null if it has added the key. */
  @inline private findOrAdd(key: K, value: V): Entry<K, V> | null {
    const hash = __ebb_hash<K>(key);
    const found = this.table.find(key, hash);
    if (found) return found;
    const added = new Entry<K, V>(hash, key, value);
    const present = this.table.add(key, added);
    return present === added ? null : present;
  }
}
