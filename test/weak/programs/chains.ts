// Ephemerons whose values are the keys of others, and keys of every kind.

import { WeakMap, WeakRef } from "ebb-gc/assembly";
import { Item } from "./common";

export { churn } from "./common";

let successors = new WeakMap<Item, Item>();
let watched: WeakRef<Item>[] = [];
let head: Item | null = null;

/** Each item is reachable only through the entry of the one before. */
export function buildChain(length: i32, isBackwards: bool, isRing: bool): void {
  const items: Item[] = [];
  for (let id = 0; id < length; id++) items.push(new Item(id));
  successors = new WeakMap<Item, Item>();
  for (let step = 0; step < length - 1; step++) {
    const id = isBackwards ? length - 2 - step : step;
    successors.set(items[id], items[id + 1]);
    if (isRing) items[id + 1].link = items[id];
  }
  if (isRing) successors.set(items[length - 1], items[0]);
  watched = items.map<WeakRef<Item>>((item) => new WeakRef(item));
  head = items[0];
}

export function walkChain(): i32 {
  let length = 1;
  for (let item = head!; successors.has(item) && successors.get(item) != head; length++) {
    item = successors.get(item);
    item.check(length);
  }
  return length;
}

export function cutChain(after: i32): bool {
  return successors.delete(watched[after].deref()!);
}

export function dropChain(): void {
  head = null;
}

export function livingLinks(): i32 {
  return watched.reduce((count, reference) => count + i32(reference.deref() !== null), 0);
}

const byBuffer = new WeakMap<ArrayBuffer, Item>();
const byList = new WeakMap<StaticArray<Item | null>, f64>();
let buffers: ArrayBuffer[] = [];
let lists: StaticArray<Item | null>[] = [];
const watchedLists: WeakRef<StaticArray<Item | null>>[] = [];
const SIZES: StaticArray<i32> = [0, 16, 2000, 2100, 9000, 70_000];

/** Keys of each size in each tier. Every second one is kept. */
export function addSizedKeys(): void {
  watched = [];
  buffers = [];
  lists = [];
  for (let id = 0; id < 2 * SIZES.length; id++) {
    const buffer = new ArrayBuffer(SIZES[id >> 1]);
    const list = new StaticArray<Item | null>(SIZES[id >> 1]);
    byBuffer.set(buffer, new Item(id));
    byList.set(list, id + 0.5);
    watched.push(new WeakRef(byBuffer.get(buffer)));
    watchedLists.push(new WeakRef(list));
    if (id & 1) continue;
    buffers.push(buffer);
    lists.push(list);
  }
}

export function checkSizedKeys(): void {
  for (let id = 0; id < 2 * SIZES.length; id += 2) {
    byBuffer.get(buffers[id >> 1]).check(id);
    assert(byList.get(lists[id >> 1]) == id + 0.5);
    assert(watchedLists[id].deref() == lists[id >> 1], "A held key was cleared");
    assert(!watchedLists[id + 1].deref(), `Key ${id + 1} is still alive`);
    assert(!watched[id + 1].deref(), `Value ${id + 1} is still alive`);
  }
}

const literal = new WeakRef("static data");

export function isLiteralAlive(): bool {
  return literal.deref() == "static data";
}

export function getMissing(): void {
  successors.get(new Item(0));
}

/** The entries of dead keys must not add up. */
export function addShortLivedKeys(count: i32): void {
  for (let id = 0; id < count; id++) successors.set(new Item(id), new Item(id));
}
