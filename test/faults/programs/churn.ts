// Keeps every tier, barrier and kind of root busy. Each change to shared data is a single store of a
// finished object, so the data is whole wherever a thread stops, and any damage is the collector's.

import { FinalizationRegistry, WeakMap, WeakRef } from "ebb-gc/assembly";

class Item {
  constructor(
    readonly id: i32,
    readonly name: string,
    readonly bytes: Uint8Array | null,
    readonly children: StaticArray<Item>,
  ) {}
}

const SLOTS = 3000;

const finalizations: i32[] = [];

@shared const table = new StaticArray<Item | null>(SLOTS);
@shared const kept = new StaticArray<Item | null>(64);
@shared const weakToKept = new StaticArray<WeakRef<Item> | null>(64);
@shared const registry = new FinalizationRegistry<i32>((serial: i32): void => finalized(serial));

const notes = new WeakMap<Item, Item>();
let state: u32 = 1;

function finalized(serial: i32): void {
  assert(++finalizations[serial] == 1, "finalized twice");
}

function random(bound: i32): i32 {
  state = state * 1664525 + 1013904223;
  return <i32>(state >> 8) % bound;
}

function leaf(id: i32): Item {
  const size = id % 97 == 0 ? 9000 + (id % 70000) : id % 300;
  return new Item(
    id,
    id.toString(),
    id % 3 == 0 || size > 300 ? new Uint8Array(size).fill(id) : null,
    new StaticArray<Item>(0),
  );
}

function branch(id: i32): Item {
  const children = new StaticArray<Item>(id % 211 == 0 ? 2500 : id % 4);
  let child = leaf(id + 1);
  for (let index = 0; index < children.length; index++)
    children[index] = index % 100 < 3 ? (child = leaf(id + 1)) : child;
  return new Item(id, id.toString(), null, children);
}

function check(item: Item, id: i32): void {
  assert(item.id == id && item.name == id.toString(), "damaged item");
  const bytes = item.bytes;
  if (bytes && bytes.length) assert(bytes[0] == <u8>id && bytes[bytes.length - 1] == <u8>id, "damaged bytes");
  for (let index = 0; index < item.children.length; index += 1 + (index >> 2)) check(item.children[index], id + 1);
}

export function churn(seed: u32, operations: i32): void {
  state = seed;
  for (let done = 0; done < operations; done++) {
    const item = table[random(SLOTS)];
    if (item) check(item, item.id);
    table[random(SLOTS)] = random(4) ? branch(random(1000000)) : item;
    if (item && !random(8)) notes.set(item, leaf(item.id));
    if (item && notes.has(item)) check(notes.get(item), item.id);
    if (!random(200)) heap.free(heap.alloc(random(20000)));
  }
}

/** Only the surviving thread calls the rest. */
export function renewWeak(seed: u32): void {
  state = seed;
  const slot = random(kept.length);
  const item = branch(random(1000000));
  kept[slot] = item;
  weakToKept[slot] = new WeakRef<Item>(item);
  registry.register(item, finalizations.push(0) - 1);
}

export function audit(): i32 {
  let items = 0;
  for (let slot = 0; slot < SLOTS; slot++) {
    const item = table[slot];
    if (item) check(item, item.id);
    items += i32(item != null);
  }
  for (let slot = 0; slot < kept.length; slot++) {
    if (kept[slot]) assert(weakToKept[slot]!.deref() == kept[slot], "a live target was cleared");
  }
  return items;
}

export function dropAll(): void {
  table.fill(null);
  kept.fill(null);
}

/** Returns how many callbacks have yet to run. */
export function unfinalized(): i32 {
  registry.drain();
  return finalizations.filter((runs: i32): bool => runs == 0).length;
}

export function depth(levels: i32): i32 {
  return levels ? leaf(levels).id + depth(levels - 1) : 0;
}

export function reserve(bytes: i32): usize {
  return heap.alloc(bytes);
}
