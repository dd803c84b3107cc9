// The ordered hash table behind Map, Set and dictionaries. Writers hold a lock; readers do not.
//
// Entries are only appended to a store, and rehashing makes a new store and leaves the old one as
// it was, so a reader always walks a sound chain. Each entry has a serial number, by which an
// iterator finds its place again after a rehash.
//
// An entry comes or goes with one store, of the size together with the number of a *hidden* entry, which readers
// ignore while it is linked or unlinked. So `size`, `has` and iteration always agree. See models/tables.pml.

import { hashOf, lastingKey, same } from "./atom";
import { Constant, Kind, LINK_BYTES, LINK_SERIAL, STORE_HIDDEN, STORE_LINKS, STORE_USED } from "../protocol";
import { BODY, Value, allocate, fence, newSlots, publish, setValueAt, valueAt } from "../base/slots";
import { closeReserve, mayShrink } from "../base/thrift";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";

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

  @inline describe(hash: u32, serial: f64, bucket: usize): void {
    this.hash = hash;
    this.serial = serial;
    this.next = load<u32>(bucket);
  }
}

/** Followed by a link for each entry, then the buckets. */
@final @unmanaged
class Store {
  private entriesSlot: usize;
  capacity: u32;
  usedCount: u32;
  /** All entries before this one are deleted. */
  firstLive: u32;
  /** The number of live entries, below one more than the index of the hidden one, or 0. */
  private census: u64;

  /** Keys and values in turn. */
  @inline get entries(): usize {
    return __ebb_load(changetype<usize>(this), 0);
  }
  @inline get used(): u32 {
    return atomic.load<u32>(changetype<usize>(this), offsetof<Store>("usedCount"));
  }

  @inline get size(): u32 {
    return <u32>atomic.load<u64>(changetype<usize>(this), offsetof<Store>("census"));
  }

  @inline link(index: u32): Link {
    return changetype<Link>(changetype<usize>(this) + offsetof<Store>() + index * offsetof<Link>());
  }

  @inline bucket(hash: u32): usize {
    return changetype<usize>(this.link(this.capacity)) + ((<u32>((<u64>hash * this.capacity) >> 32)) << 2);
  }

  /** Plainly, so a fence must follow before it matters to readers. */
  @inline setCensus(size: u32, hidden: u32): void {
    this.census = ((<u64>hidden) << 32) | size;
  }

  @inline commit(size: u32, hidden: u32): void {
    atomic.store<u64>(changetype<usize>(this), ((<u64>hidden) << 32) | size, offsetof<Store>("census"));
  }

  /** For an entry that a reader has reached, after it has read the key and value. */
  @inline isLive(index: u32): bool {
    const hidden = <u32>(atomic.load<u64>(changetype<usize>(this), offsetof<Store>("census")) >> 32);
    return hidden != index + 1 && this.link(index).serial > 0;
  }

  @inline linkNext(hash: u32): void {
    store<u32>(this.bucket(hash), ++this.usedCount);
  }

  /** Makes the entry after the used ones part of the table. A reader that finds it must find it complete. */
  @inline append(hash: u32, serial: f64): void {
    const size = this.size;
    this.link(this.usedCount).describe(hash, serial, this.bucket(hash));
    this.setCensus(size, this.usedCount + 1);
    fence(changetype<usize>(this));
    beginUnstoppable();
    this.linkNext(hash);
    this.commit(size + 1, 0);
    endUnstoppable();
  }

  /** The entry stays hidden until the next change, by when its serial shows that it is deleted. */
  @inline remove(index: u32): void {
    const link = this.link(index);
    let referrer = this.bucket(link.hash);
    while (load<u32>(referrer) != index + 1)
      referrer = changetype<usize>(this.link(load<u32>(referrer) - 1)) + offsetof<Link>("next");
    beginUnstoppable();
    this.commit(this.size - 1, index + 1);
    atomic.store<u32>(referrer, link.next);
    atomic.store<u64>(changetype<usize>(link), reinterpret<u64>(-link.serial), offsetof<Link>("serial"));
    endUnstoppable();
    __ebb_fill(this.entries + (index << 3), 0, 2);
    while (this.firstLive < this.usedCount && this.link(this.firstLive).serial < 0) this.firstLive++;
  }

  /** -1 if the key is not there. */
  find(key: Value, hash: u32): i32 {
    let next = atomic.load<u32>(this.bucket(hash));
    while (next && !(this.link(next - 1).hash == hash && same(valueAt(this.entries, (next - 1) << 1), key)))
      next = this.link(next - 1).next;
    return next - 1;
  }
}

if (offsetof<Store>("usedCount") != <usize>STORE_USED) ERROR("STORE_USED is out of date");
if (offsetof<Store>("census") + 4 != <usize>STORE_HIDDEN) ERROR("STORE_HIDDEN is out of date");
if (offsetof<Store>() != <usize>STORE_LINKS) ERROR("STORE_LINKS is out of date");
if (offsetof<Link>() != <usize>LINK_BYTES) ERROR("LINK_BYTES is out of date");
if (offsetof<Link>("serial") != <usize>LINK_SERIAL) ERROR("LINK_SERIAL is out of date");

const LEAST_CAPACITY: u32 = 4;
/** Its key, value, link and bucket. */
const ENTRY_BYTES: u32 = 28;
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
  for (let index: u32 = 0; index < current.capacity; index++) {
    const hash = hashOf(valueAt(current.entries, index << 1));
    current.link(index).describe(hash, index + 1, current.bucket(hash));
    current.linkNext(hash);
  }
  current.setCensus(current.capacity, 0);
  changetype<Table>(table).lastSerial = current.capacity;
}

@inline
function capacityFor(size: u32): u32 {
  return max(size << 1, LEAST_CAPACITY);
}

function rehash(table: usize, old: Store): Store {
  const fresh = newStore(capacityFor(old ? old.size : 0));
  for (let index: u32 = 0, used = old ? old.usedCount : 0; index < used; index++) {
    const link = old.link(index);
    if (link.serial < 0) continue;
    __ebb_copy(fresh.entries + (fresh.usedCount << 3), old.entries + (index << 3), 2);
    fresh.link(fresh.usedCount).describe(link.hash, link.serial, fresh.bucket(link.hash));
    fresh.linkNext(link.hash);
  }
  fresh.setCensus(fresh.usedCount, 0);
  publish(table, BODY, changetype<usize>(fresh));
  return fresh;
}

export function tableSize(table: usize): u32 {
  const current = storeOf(table);
  return current ? current.size : 0;
}

export function tableGet(table: usize, key: Value): Value {
  const current = storeOf(table);
  const index = current ? current.find(key, hashOf(key)) : -1;
  const value = index < 0 ? <Value>0 : valueAt(current.entries, (index << 1) + 1);
  return value && current.isLive(index) ? value : Constant.Hole;
}

/** The table's own key that equals this one, or 0. */
export function storedKey(table: usize, key: Value): Value {
  const current = storeOf(table);
  const index = current ? current.find(key, hashOf(key)) : -1;
  return index < 0 ? <Value>0 : valueAt(current.entries, index << 1);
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
  key = lastingKey(key);
  if (!current || current.usedCount == current.capacity) current = rehash(table, current);
  const slot = current.usedCount << 1;
  setValueAt(current.entries, slot, key);
  setValueAt(current.entries, slot + 1, value);
  current.append(hash, ++changetype<Table>(table).lastSerial);
  return false;
}

export function tableRemove(table: usize, key: Value): bool {
  let current = storeOf(table);
  if (!current) return false;
  // Shrinking comes first because it can fail.
  if (
    current.capacity > 32 &&
    current.size < current.capacity >> 3 &&
    mayShrink(capacityFor(current.size) * ENTRY_BYTES)
  ) {
    current = rehash(table, current);
    closeReserve();
  }
  const index = current.find(key, hashOf(key));
  if (index < 0) return false;
  if (current.capacity > 32 && current.size == 1) __ebb_store(table, BODY, 0);
  else current.remove(index);
  return true;
}

/** Where to look for the first live entry whose serial is above `serial`. `hint` is where that was last time. */
export function indexAfter(current: Store, serial: f64, hint: u32): u32 {
  if (!serial) return current.firstLive;
  let high = current.used;
  if (hint && hint <= high && abs(current.link(hint - 1).serial) == serial) return max(hint, current.firstLive);
  let low = current.firstLive;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (abs(current.link(middle).serial) <= serial) low = middle + 1;
    else high = middle;
  }
  return low;
}
