// The ordered hash table behind Map, Set and dictionaries. Writers hold a lock; readers do not.
//
// Entries are only appended to a store, and rehashing makes a new store and leaves the old one as
// it was, so a reader always walks a sound chain. Each entry has a serial number, by which an
// iterator finds its place again after a rehash.

import { hashOf, same } from "./atom";
import { Constant, Kind } from "../protocol";
import { BODY, Value, allocate, fence, newSlots, publish, setValueAt, valueAt } from "../base/slots";

@final @unmanaged
class Table {
  /** Null while the table is empty. */
  private storeSlot: usize;
  private lockWord: u32;
  lastSerial: f64;
}

@final @unmanaged
class Link {
  hash: u32;
  /** One more than the index of the next entry in the bucket, or 0. */
  next: u32;
  /** Negated once the entry is deleted. */
  serial: f64;
}

/** Followed by a link for each entry, then the buckets. */
@final @unmanaged
class Store {
  private entriesSlot: usize;
  capacity: u32;
  usedCount: u32;
  liveCount: u32;

  /** Keys and values in turn. */
  @inline get entries(): usize {
    return __ebb_load(changetype<usize>(this), 0);
  }
  @inline get used(): u32 {
    return atomic.load<u32>(changetype<usize>(this), offsetof<Store>("usedCount"));
  }

  @inline link(index: u32): Link {
    return changetype<Link>(changetype<usize>(this) + offsetof<Store>() + index * offsetof<Link>());
  }

  @inline bucket(hash: u32): usize {
    return changetype<usize>(this.link(this.capacity)) + ((<u32>((<u64>hash * this.capacity) >> 32)) << 2);
  }

  /** Makes the entry after the used ones part of the table. A reader that finds it must find it complete. */
  @inline append(hash: u32, serial: f64, hasReaders: bool): void {
    const index = this.usedCount;
    const link = this.link(index);
    link.hash = hash;
    link.serial = serial;
    link.next = load<u32>(this.bucket(hash));
    if (hasReaders) fence(changetype<usize>(this));
    this.liveCount++;
    this.usedCount = index + 1;
    store<u32>(this.bucket(hash), index + 1);
  }

  /** -1 if the key is not there. */
  find(key: Value, hash: u32): i32 {
    let next = atomic.load<u32>(this.bucket(hash));
    while (next && !(this.link(next - 1).hash == hash && same(valueAt(this.entries, (next - 1) << 1), key)))
      next = this.link(next - 1).next;
    return next - 1;
  }
}

const LEAST_CAPACITY: u32 = 4;
/** A larger store's size would not fit in 32 bits. The allocator refuses this one already. */
const OVERSIZED: u32 = 1 << 26;

@inline
export function storeOf(table: usize): Store {
  return changetype<Store>(__ebb_load(table, BODY));
}

function newStore(capacity: u32): Store {
  const object = allocate(Kind.Store, offsetof<Store>() + min(capacity, OVERSIZED) * (offsetof<Link>() + 4));
  __ebb_store(object, 0, newSlots(capacity << 1));
  changetype<Store>(object).capacity = capacity;
  return changetype<Store>(object);
}

/** With room for `count` entries, which the caller may write in place and then `seal`. */
export function newTable(kind: Kind, count: u32): usize {
  const table = allocate(kind, offsetof<Table>());
  if (count) __ebb_store(table, BODY, changetype<usize>(newStore(count)));
  return table;
}

export function seal(table: usize): void {
  const current = storeOf(table);
  for (let index: u32 = 0; index < current.capacity; index++)
    current.append(hashOf(valueAt(current.entries, index << 1)), index + 1, false);
  changetype<Table>(table).lastSerial = current.capacity;
}

function rehash(table: usize, old: Store): Store {
  const fresh = newStore(old ? max(old.liveCount << 1, LEAST_CAPACITY) : LEAST_CAPACITY);
  for (let index: u32 = 0, used = old ? old.usedCount : 0; index < used; index++) {
    const link = old.link(index);
    if (link.serial < 0) continue;
    __ebb_copy(fresh.entries + (fresh.usedCount << 3), old.entries + (index << 3), 2);
    fresh.append(link.hash, link.serial, false);
  }
  publish(table, BODY, changetype<usize>(fresh));
  return fresh;
}

export function tableSize(table: usize): u32 {
  const current = storeOf(table);
  return current ? current.liveCount : 0;
}

export function tableGet(table: usize, key: Value): Value {
  const current = storeOf(table);
  const index = current ? current.find(key, hashOf(key)) : -1;
  const value = index < 0 ? <Value>0 : valueAt(current.entries, (index << 1) + 1);
  return value ? value : Constant.Hole;
}

/** Returns whether the key was there. */
export function tablePut(table: usize, key: Value, value: Value): bool {
  const hash = hashOf(key);
  let current = storeOf(table);
  const index = current ? current.find(key, hash) : -1;
  if (index >= 0) {
    setValueAt(current.entries, (index << 1) + 1, value);
    return true;
  }
  if (!current || current.usedCount == current.capacity) current = rehash(table, current);
  const slot = current.usedCount << 1;
  setValueAt(current.entries, slot, key);
  setValueAt(current.entries, slot + 1, value);
  current.append(hash, ++changetype<Table>(table).lastSerial, true);
  return false;
}

export function tableRemove(table: usize, key: Value): bool {
  let current = storeOf(table);
  if (!current) return false;
  // Shrinking comes first because it can fail.
  if (current.capacity > 32 && current.liveCount < current.capacity >> 3) current = rehash(table, current);
  const hash = hashOf(key);
  const index = current.find(key, hash);
  if (index < 0) return false;
  let referrer = current.bucket(hash);
  while (load<i32>(referrer) != index + 1)
    referrer = changetype<usize>(current.link(load<u32>(referrer) - 1)) + offsetof<Link>("next");
  const link = current.link(index);
  store<u32>(referrer, link.next);
  link.serial = -link.serial;
  current.liveCount--;
  __ebb_fill(current.entries + (index << 3), 0, 2);
  return true;
}

/** The index of the first entry, live or not, whose serial is above `serial`. `hint` is where that was last time. */
export function indexAfter(current: Store, serial: f64, hint: u32): u32 {
  let high = current.used;
  if (hint && hint <= high && abs(current.link(hint - 1).serial) == serial) return hint;
  let low: u32 = 0;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (abs(current.link(middle).serial) <= serial) low = middle + 1;
    else high = middle;
  }
  return low;
}
