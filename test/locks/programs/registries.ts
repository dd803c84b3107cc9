// One registry, and each of its operations as an export.

import { FinalizationRegistry, Registration, WeakRef } from "ebb-gc/assembly";
import { Item } from "./common";

const IDS = 8;

@shared const calls = new StaticArray<i32>(IDS);
@shared const targets = new StaticArray<Item | null>(IDS);
@shared const registrations = new StaticArray<Registration | null>(IDS);
@shared const heldItems = new StaticArray<WeakRef<Item> | null>(IDS);
@shared let registry: FinalizationRegistry<Item> | null = null;

export function resetRegistry(): void {
  calls.fill(0);
  heldItems.fill(null);
  registry = new FinalizationRegistry<Item>((held: Item): void => {
    calls[held.id]++;
  });
}

export function register(id: i32): void {
  const held = new Item(id);
  heldItems[id] = new WeakRef<Item>(held);
  targets[id] = new Item(id);
  registrations[id] = registry!.register(targets[id]!, held);
}

export function unregister(id: i32): bool {
  return registry!.unregister(registrations[id]!);
}

export function drain(): i32 {
  return registry!.drain();
}

/** Lets the targets from this id on die. */
export function dropTargets(from: i32): void {
  targets.fill(null, from);
  __collect();
}

export function callCounts(): string {
  return calls.join("");
}

/** How many held values the registry keeps alive. */
export function livingHeld(): i32 {
  registrations.fill(null);
  __collect();
  return heldItems.filter((held) => held !== null && held.deref() !== null).length;
}

export function makeRegistry(): void {
  new FinalizationRegistry<i32>((_: i32): void => {}).register(new Item(0), 0);
}

class Link {
  constructor(readonly next: Link | null) {}
}

let ballast: Link | null = null;

export function fillHeap(): void {
  for (;;) ballast = new Link(ballast);
}

export function callCount(id: i32): i32 {
  return calls[id];
}
