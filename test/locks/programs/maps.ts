// One concurrent map: each of its operations as an export, and a load of them that checks itself.

import { ConcurrentMap } from "ebb-gc/assembly";
import { Item, check, randomBelow, seedRandom } from "./common";

@shared let map = new ConcurrentMap<i32, Item | null>();

/** Numbers that all fall into one shard, and start their probes at one slot. */
@shared const rivals = findRivals();

function findRivals(): i32[] {
  const found = new Array<i32>();
  for (let key = 0; found.length < 12; key++) if (!(__ebb_hash<i32>(key) & 0xfc00000f)) found.push(key);
  return found;
}

/** The rivals below `count` have their own number as value. */
export function resetMap(count: i32): void {
  map = new ConcurrentMap<i32, Item | null>();
  for (let id = 0; id < count; id++) setKey(id, id);
}

export function setKey(id: i32, value: i32): void {
  map.set(rivals[id], new Item(value));
}

export function insertKey(id: i32, value: i32): i32 {
  return map.getOrInsert(rivals[id], new Item(value))!.id;
}

export function deleteKey(id: i32): bool {
  return map.delete(rivals[id]);
}

export function clearMap(): void {
  map.clear();
}

/** Or -1. */
export function lookUp(id: i32): i32 {
  const item = map.getOr(rivals[id], null);
  return item ? item.id : -1;
}

export function mapSize(): i32 {
  return map.size;
}

export function listedKeys(): i32 {
  return map.keys().length;
}

const WRITERS = 4;
const KEYS = 4000;
/** Below the keys that threads own. */
const COUNTERS = 3;

/**
 * Only this thread writes the keys that leave `own` as remainder, so it knows their values. Those of other keys must
 * name their key and never go back. All threads raise the counters. Returns how often it has.
 */
export function loadMap(own: i32, seed: u32, turns: i32): i32 {
  seedRandom(seed);
  const model = new Map<i32, i32>();
  const newest = new StaticArray<i32>(KEYS);
  let raised = 0;
  for (let turn = 1; turn <= turns; turn++) {
    const key = randomBelow(KEYS);
    const item = map.getOr(key, null);
    const id = item ? item.id : 0;
    if (item) check(id % KEYS == key && id >= newest[key], "A value is of another key, or older than one seen before");
    if (item) newest[key] = id;
    if (key % WRITERS != own) {
      if (turn % 8 == 0) raised += raiseCounter(-1 - (key % COUNTERS));
      continue;
    }
    check(id == (model.has(key) ? model.get(key) : 0), "A key has lost the value that its only writer gave it");
    // The map fills and empties by turns, so that its arrays are replaced.
    if (randomBelow(8) < (turn & 0x4000 ? 7 : 1)) {
      check(map.delete(key) == model.delete(key), "A deletion is wrong about its key");
    } else {
      map.set(key, new Item(turn * KEYS + key));
      model.set(key, turn * KEYS + key);
    }
  }
  return raised;
}

function raiseCounter(key: i32): i32 {
  const seen = map.getOrInsert(key, new Item(0));
  return i32(map.replace(key, seen, new Item(seen!.id + 1)));
}

export function counterTotal(): i32 {
  let total = 0;
  for (let key = -COUNTERS; key < 0; key++) total += map.get(key)!.id;
  return total;
}

/** For a thread that is to be stopped. Its keys are above the others', and in the same shards. */
export function churnMap(): void {
  for (let turn = 0; ; turn++) {
    const key = KEYS + (turn % 1000);
    if (!map.delete(key)) map.set(key, null);
  }
}
