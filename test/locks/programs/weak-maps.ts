// One weak map, and each of its operations as an export.

import { WeakMap } from "ebb-gc/assembly";
import { Item } from "./common";

const KEYS = 80;

@shared const keys = new StaticArray<Item>(KEYS);
@shared let map = new WeakMap<Item, Item>();

/** The keys below `count` have their own number as value. The entries of `deadCount` others have been cleared. */
export function resetWeakMap(count: i32, deadCount: i32): void {
  map = new WeakMap<Item, Item>();
  // The same keys each time, so that they fall into the same shards.
  for (let id = 0; id < KEYS; id++) if (!changetype<usize>(unchecked(keys[id]))) keys[id] = new Item(id);
  for (let id = 0; id < count; id++) setWeak(id, id);
  for (let id = 0; id < deadCount; id++) map.set(new Item(id), new Item(id));
  if (deadCount) __collect();
}

export function setWeak(id: i32, value: i32): void {
  map.set(keys[id], new Item(value));
}

export function deleteWeak(id: i32): bool {
  return map.delete(keys[id]);
}

/** By key, and -1 for none. */
export function weakValues(): i32[] {
  const values = new Array<i32>();
  for (let id = 0; id < KEYS; id++) values.push(map.has(keys[id]) ? map.get(keys[id]).id : -1);
  return values;
}
