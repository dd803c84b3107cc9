// One ephemeron at a time, with its parts made at different times, and a random mix of all ages.

import { WeakMap, WeakRef } from "ebb-gc/assembly";
import { Item, Random } from "./common";

let map = new WeakMap<Item, Item | null>();
let key: Item | null = null;
let value: Item | null = null;
let keyWatch: WeakRef<Item> | null = null;
let valueWatch: WeakRef<Item> | null = null;

export function makeKey(): void {
  key = new Item(1);
}

export function makeValue(): void {
  value = new Item(2);
}

export function makeEntry(): void {
  map = new WeakMap<Item, Item | null>();
  map.set(key!, null);
  keyWatch = new WeakRef(key!);
}

/** The value refers back to the key, and is then held only by the entry. */
export function fillEntry(): void {
  value!.link = key;
  map.set(key!, value);
  valueWatch = new WeakRef(value!);
  value = null;
}

export function checkEntry(): void {
  map.get(key!)!.check(2);
  assert(keyWatch!.deref() == key && valueWatch!.deref()!.link == key);
}

export function dropKey(): void {
  key = null;
}

export function livingParts(): i32 {
  return i32(keyWatch!.deref() !== null) + i32(valueWatch!.deref() !== null);
}

const SLOTS = 600;
const strong = new StaticArray<Item | null>(SLOTS);
const weak = new StaticArray<WeakRef<Item> | null>(SLOTS);
const shadows = new WeakMap<Item, Item>();

/** Slots are made, dropped and revived at random. An item that is there must have its entry. */
export function shuffleSlots(seed: u32, steps: i32): void {
  const random = new Random(seed);
  for (let step = 0; step < steps; step++) {
    // Low slots change often and high ones grow old.
    const slot = random.below(random.below(random.below(SLOTS) + 1) + 1);
    const reference = weak[slot];
    const action = random.below(8);
    if (action < 3) {
      strong[slot] = null;
      continue;
    }
    let item = reference ? reference.deref() : null;
    assert(!strong[slot] || strong[slot] == item, "A held item was cleared");
    if (item) {
      item.check(slot);
      shadows.get(item).check(-slot);
      assert(shadows.get(item).link == item);
    }
    if (!item || action == 3) item = new Item(slot);
    if (!reference || action < 6) weak[slot] = new WeakRef<Item>(item);
    else if (reference.deref() != item) weak[slot] = new WeakRef<Item>(item);
    if (action == 4) shadows.delete(item);
    if (action == 5 || !shadows.has(item)) shadows.set(item, new Item(-slot)).get(item).link = item;
    strong[slot] = action & 1 ? item : null;
  }
}

/** Returns how many items are alive without being held. */
export function unheldItems(): i32 {
  let count = 0;
  for (let slot = 0; slot < SLOTS; slot++) {
    const reference = weak[slot];
    count += i32(reference !== null && reference.deref() != strong[slot]);
  }
  return count;
}
