// Threads that read weak references to objects which nothing else holds, as marks come to their end.

import { Thread, WeakMap, WeakRef, heapStats, spawn } from "ebb-gc/assembly";
import { Item, Random } from "./common";

const TARGETS = 400;
const HELD = 8;

class Field {
  /** Two for each target, which must be cleared together. */
  readonly first: WeakRef<Item>[] = [];
  readonly second: WeakRef<Item>[] = [];
  readonly values: WeakMap<Item, Item> = new WeakMap<Item, Item>();
  lastCycle: i64 = 0;
}

class Reader {
  constructor(
    readonly field: Field,
    readonly seed: u32,
  ) {}
}

let field = new Field();
let planted: Item[] = [];

export function plantTargets(): void {
  field = new Field();
  for (let id = 0; id < TARGETS; id++) {
    const item = new Item(id);
    item.link = new Item(id + 1);
    field.first.push(new WeakRef(item));
    field.second.push(new WeakRef(item));
    field.values.set(item, new Item(-id));
    planted.push(item);
  }
}

function checkTarget(field: Field, item: Item, id: i32): void {
  item.check(id);
  item.link!.check(id + 1);
  field.values.get(item).check(-id);
  assert(field.first[id].deref() == item && field.second[id].deref() == item, "A revived object has lost a reference");
}

/** Returns how many reads found their target. */
function read(reader: Reader): i32 {
  const field = reader.field;
  const random = new Random(reader.seed);
  const held = new StaticArray<Item | null>(HELD);
  const isDead = new StaticArray<bool>(TARGETS);
  let found = 0;
  while (heapStats().youngCycles < field.lastCycle) {
    for (let turn = 0; turn < 100; turn++) {
      const id = random.below(random.below(TARGETS) + 1);
      const item = (turn & 1 ? field.first : field.second)[id].deref();
      if (!item) {
        isDead[id] = true;
        new Item(id).check(id);
        continue;
      }
      assert(!isDead[id], "A cleared reference came back");
      checkTarget(field, item, id);
      const earlier = held[found % HELD];
      if (earlier) checkTarget(field, earlier, earlier.id);
      held[found++ % HELD] = item;
    }
  }
  return found;
}

export function raceForTargets(seed: u32, readers: i32, cycles: i32): i32 {
  field.lastCycle = heapStats().youngCycles + cycles;
  const threads: Thread<i32>[] = [];
  for (let index = 1; index < readers; index++) threads.push(spawn(read, new Reader(field, seed + index)));
  planted = [];
  return threads.reduce((sum, thread) => sum + thread.join(), read(new Reader(field, seed)));
}

export function livingTargets(): i32 {
  return field.first.reduce((count, reference) => count + i32(reference.deref() !== null), 0);
}
