// Registers objects from several threads, and counts the callbacks for each.

import { FinalizationRegistry, Registration, parallelFor } from "ebb-gc/assembly";
import { Item } from "./common";

const COUNT = 6000;

const enum Fate {
  Dropped,
  Kept,
  Unregistered,
  /** Unregistered at about the time when it dies. */
  Contested,
}

@shared const calls = new Int32Array(COUNT);
@shared const kept = new StaticArray<Item | null>(COUNT);
@shared const registrations = new StaticArray<Registration | null>(COUNT);

function count(id: i32): void {
  atomic.add<i32>(calls.dataStart + ((<usize>id) << 2), 1);
}

@shared const registry = new FinalizationRegistry<Item>((held) => {
  held.check(held.id);
  count(held.id);
});

function registerOne(id: i32, _: i32): void {
  const target = new Item(id);
  const registration = registry.register(target, new Item(id));
  registrations[id] = registration;
  if (id % 4 == Fate.Kept) kept[id] = target;
  if (id % 4 == Fate.Unregistered) assert(registry.unregister(registration) && !registry.unregister(registration));
  target.check(id);
  if (id % 16 == 0) registry.drain();
}

function contestOne(id: i32, _: i32): void {
  if (id % 4 == Fate.Contested && registry.unregister(registrations[id]!)) count(id);
  if (id % 64 == 0) registry.drain();
}

export function registerAll(): void {
  parallelFor(0, COUNT, registerOne, 0, 3);
  parallelFor(0, COUNT, contestOne, 0, 3);
}

export function drain(): i32 {
  return registry.drain();
}

export function dropKept(): void {
  kept.fill(null);
}

/** How many objects have not had the number of callbacks that they should. */
export function wrongCounts(areKeptDead: bool): i32 {
  let wrong = 0;
  for (let id = 0; id < COUNT; id++) {
    const isSpared = id % 4 == Fate.Unregistered || (id % 4 == Fate.Kept && !areKeptDead);
    wrong += i32(calls[id] != i32(!isSpared));
  }
  return wrong;
}

let total = 0;
const sums = new FinalizationRegistry<i32>((amount) => {
  if (amount < 0) throw new Error("A callback failed");
  total += amount;
});

export function registerAmount(amount: i32): void {
  sums.register(new ArrayBuffer(8), amount);
}

export function drainAmounts(): i32 {
  return sums.drain();
}

export function finalizedTotal(): i32 {
  return total;
}

export function holdTarget(): void {
  const item = new Item(0);
  registry.register(item, item);
}

export function collect(): void {
  __collect();
}
