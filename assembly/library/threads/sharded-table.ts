// The hash table behind `ConcurrentMap` and `WeakMap`. Readers take no lock, and write nothing. A writer locks one
// shard, and its change takes effect by one store to a slot, so it may die or fail anywhere. See models/table.pml.
//
// A shard's entries lie in an array that is probed linearly. A slot that has been used never becomes null again, so no
// probe ends early. Instead the array is replaced by a new one with the same entry objects, and never written again.

import { publishSlot, replaceSlot } from "../slots";
import { InnerLock, innerLockAt } from "./inner-lock";
import { Word, wordAt } from "./word";

type Slots = StaticArray<Object | null>;

const LEAST_SLOTS = 4;

/** Any static object will do. */
@inline
function tombstone(): Object {
  return changetype<Object>("removed");
}

@inline
function isEntry(found: Object | null): bool {
  return changetype<usize>(found) != 0 && changetype<usize>(found) != changetype<usize>(tombstone());
}

@inline
function slotAt(array: Object, index: i32): usize {
  return changetype<usize>(array) + ((<usize>index) << alignof<usize>());
}

/** What only writers use. It lies apart from what readers do, so that it does not take their cache lines from them. */
@final
class Shard {
  private lockWord: i32 = 0;
  private sizeWord: i32 = 0;
  /** At least as many as there are slots that are not null. */
  usedSlots: i32 = 0;

  @inline get lock(): InnerLock {
    return innerLockAt(changetype<usize>(this) + offsetof<Shard>("lockWord"));
  }

  @inline get size(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Shard>("sizeWord"));
  }
}

/** An entry `E` has a `hash: u32` that never changes, and a method `holds(key: K): bool`. */
@final
export class ShardedTable<K, E> {
  private readonly arrays: StaticArray<Slots | null>;
  private readonly shards: StaticArray<Shard | null>;
  /** The top bits of a hash choose the shard, and the low bits the slot. */
  private readonly shift: u32;

  /** Growth stops a writer for as long as it takes to go through one shard. */
  constructor(shardBits: u32) {
    this.arrays = new StaticArray<Slots | null>(1 << shardBits);
    this.shards = new StaticArray<Shard | null>(1 << shardBits);
    this.shift = 32 - shardBits;
  }

  get size(): i32 {
    let size = 0;
    for (let index = 0; index < this.shards.length; index++) {
      const shard = unchecked(this.shards[index]);
      if (!shard) continue;
      // Its holder may have left with the count one behind.
      if (shard.lock.isHeld) this.lockShard(index).lock.release();
      size += shard.size.value;
    }
    return size;
  }

  @inline find(key: K, hash: u32): E | null {
    // Atomic, so that the plain loads below are neither done earlier nor taken out of the caller's loop.
    const shift = atomic.load<u32>(changetype<usize>(this), offsetof<ShardedTable<K, E>>("shift"));
    const slots = unchecked(this.arrays[hash >> shift]);
    if (!slots) return null;
    const mask = slots.length - 1;
    let place = hash & mask;
    let found = unchecked(slots[place]);
    while (found && !(isEntry(found) && changetype<E>(found).hash == hash && changetype<E>(found).holds(key))) {
      place = (place + 1) & mask;
      found = unchecked(slots[place]);
    }
    return changetype<E | null>(found);
  }

  /** Returns the entry that the table then has for the key: this one, or one that another thread has added. */
  add(key: K, entry: E): E {
    const index = entry.hash >> this.shift;
    const shard = this.lockShard(index);
    const present = this.find(key, entry.hash);
    if (!present) {
      let slots = unchecked(this.arrays[index]);
      if (!slots || 2 * shard.usedSlots >= slots.length || 16 * (shard.size.value + 1) < slots.length)
        slots = this.rebuild(index, shard);
      const place = this.vacancyFor(slots, entry.hash);
      if (!unchecked(slots[place])) shard.usedSlots++;
      publishSlot<Object>(slotAt(slots, place), changetype<Object>(entry));
      shard.size.add(1);
    }
    shard.lock.release();
    return present ? present : entry;
  }

  /** Allocates nothing. Returns false if the entry has gone already. */
  remove(entry: E): bool {
    const index = entry.hash >> this.shift;
    if (!unchecked(this.shards[index])) return false;
    const shard = this.lockShard(index);
    const slots = unchecked(this.arrays[index]);
    const place = slots ? this.placeOf(slots, entry) : -1;
    if (place >= 0) {
      // The last entry takes a large array with it.
      if (shard.size.value == 1 && slots!.length > LEAST_SLOTS)
        publishSlot<Slots | null>(slotAt(this.arrays, index), null);
      else publishSlot<Object>(slotAt(slots!, place), tombstone());
      shard.size.add(-1);
    }
    shard.lock.release();
    return place >= 0;
  }

  /** One shard after another. Allocates nothing. */
  clear(): void {
    for (let index = 0; index < this.shards.length; index++) {
      if (!unchecked(this.shards[index])) continue;
      const shard = this.lockShard(index);
      publishSlot<Slots | null>(slotAt(this.arrays, index), null);
      shard.size.value = 0;
      shard.lock.release();
    }
  }

  /** Each shard as it was at some moment, so no key comes twice. */
  entries(): E[] {
    const entries = new Array<E>();
    for (let index = 0; index < this.shards.length; index++) {
      if (!unchecked(this.shards[index])) continue;
      const shard = this.lockShard(index);
      const slots = unchecked(this.arrays[index]);
      for (let place = 0; slots && place < slots.length; place++) {
        const found = unchecked(slots[place]);
        if (isEntry(found)) entries.push(changetype<E>(found));
      }
      shard.lock.release();
    }
    return entries;
  }

  private lockShard(index: i32): Shard {
    if (!unchecked(this.shards[index])) replaceSlot<Shard | null>(slotAt(this.shards, index), null, new Shard());
    const shard = unchecked(this.shards[index])!;
    if (shard.lock.acquire()) this.recount(unchecked(this.arrays[index]), shard);
    return shard;
  }

  private recount(slots: Slots | null, shard: Shard): void {
    let size = 0;
    let usedSlots = 0;
    for (let place = 0; slots && place < slots.length; place++) {
      size += i32(isEntry(unchecked(slots[place])));
      usedSlots += i32(unchecked(slots[place]) !== null);
    }
    shard.size.value = size;
    shard.usedSlots = usedSlots;
  }

  /** The new array is between a sixth and a third full. */
  private rebuild(index: i32, shard: Shard): Slots {
    const old = unchecked(this.arrays[index]);
    const size = shard.size.value;
    const slots = new StaticArray<Object | null>(max(1 << (32 - clz(3 * size)), LEAST_SLOTS));
    for (let place = 0; old && place < old.length; place++) {
      const found = unchecked(old[place]);
      if (isEntry(found)) unchecked((slots[this.vacancyFor(slots, changetype<E>(found).hash)] = found));
    }
    publishSlot<Slots | null>(slotAt(this.arrays, index), slots);
    shard.usedSlots = size;
    return slots;
  }

  private vacancyFor(slots: Slots, hash: u32): i32 {
    const mask = slots.length - 1;
    let place = hash & mask;
    while (isEntry(unchecked(slots[place]))) place = (place + 1) & mask;
    return place;
  }

  /** Or -1. */
  private placeOf(slots: Slots, entry: E): i32 {
    const mask = slots.length - 1;
    for (let place = entry.hash & mask; unchecked(slots[place]); place = (place + 1) & mask) {
      if (changetype<usize>(unchecked(slots[place])) == changetype<usize>(entry)) return place;
    }
    return -1;
  }
}
