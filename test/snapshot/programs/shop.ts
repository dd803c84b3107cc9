// Holds objects in every way that a program can, and leaks sessions through a list of listeners.

import { WeakMap, WeakRef, spawn } from "ebb-gc/assembly";

class Session {
  buffer: Uint8Array = new Uint8Array(1000);
  constructor(public user: string) {}
}

class Listener {
  constructor(public session: Session) {}
}

class Bus {
  listeners: Listener[] = [];
}

class Item {
  next: Item | null = null;
  constructor(public label: string) {}
}

class Labelled extends Item {
  extra: Item = new Item("inherited");
}

class Shelf extends Array<Item> {
  sign: string = "a literal";
}

class Holdings {
  byName: Map<string, Item> = new Map();
  byNumber: Map<i32, Item> = new Map();
  byLong: Map<i64, Item> = new Map();
  byFloat: Map<f64, Item> = new Map();
  byItem: Map<Item, Item> = new Map();
  counts: Map<string, i32> = new Map();
  members: Set<Item> = new Set();
  fixed: StaticArray<Item> = [new Item("fixed")];
  numbers: f64[] = new Array<f64>(1000);
  shelf: Shelf = new Shelf();
  labelled: Item = new Labelled("labelled");
  notes: WeakMap<Item, Item> = new WeakMap();
  liveKey: Item = new Item("live key");
  liveRef: WeakRef<Item> | null = null;
  deadRef: WeakRef<Item> = new WeakRef(new Item("dead target"));
}

const bus = new Bus();
let holdings: Holdings | null = null;
let chain: Item | null = null;
@shared let motto: string | null = null;

export function serve(requests: i32): void {
  for (let request = 0; request < requests; request++) {
    bus.listeners.push(new Listener(new Session(`user ${bus.listeners.length}`)));
    new Session("forgotten");
  }
}

export function stock(entries: i32, text: string): void {
  const all = new Holdings();
  holdings = all;
  motto = text;
  all.byName.set("first", new Item("by name"));
  for (let key = -1; key < entries; key++) all.byNumber.set(key, new Item(`number ${key}`));
  all.byNumber.delete(5);
  all.byLong.set((<i64>1) << 40, new Item("by long"));
  all.byFloat.set(2.5, new Item("by float"));
  all.byItem.set(new Item("key"), new Item("by item"));
  all.counts.set("counted", 1);
  all.members.add(new Item("member"));
  all.shelf.push(new Item("shelved"));
  const note = new Item("note");
  all.notes.set(note, new Item("note on a note"));
  all.notes.set(all.liveKey, note);
  const deadKey = new Item("dead key");
  all.notes.set(deadKey, new Item("dead note"));
  all.liveRef = new WeakRef(all.liveKey);
}

export function describe(): string {
  return holdings ? motto! : "";
}

export function extend(links: i32): void {
  for (let link = 0; link < links; link++) {
    const item = new Item("link");
    item.next = chain;
    chain = item;
  }
}

export function make(label: string): Item {
  return new Item(label);
}

export function pin(label: string): usize {
  return __pin(changetype<usize>(new Item(label)));
}

export function holdInLocal(label: string): string {
  const item = new Item(label);
  trace("holding");
  return item.label;
}

function descend(depth: i32): i32 {
  const item = new Item(`depth ${depth}`);
  if (!depth) trace("deepest");
  return (depth ? descend(depth - 1) : 0) + item.label.length;
}

export function holdInCalls(depth: i32): i32 {
  const item = new Item("outermost");
  return descend(depth) + item.label.length;
}

class Link {
  next: Link | null = null;
}

let links: Link | null = null;

/** At any safepoint, `links` leads into a ring of 100. Each turn replaces one of them. */
export function turn(turns: i32): void {
  if (!links) {
    let last = new Link();
    const first = last;
    for (let count = 1; count < 100; count++) {
      last.next = new Link();
      last = last.next!;
    }
    last.next = first;
    links = first;
  }
  for (let done = 0; done < turns; done++) {
    const fresh = new Link();
    fresh.next = links!.next!.next;
    links!.next = fresh;
    links = fresh;
  }
}

class Cart {
  parcels: StaticArray<u8>[] = [];
}

function fillCart(mib: i32): Cart {
  const cart = new Cart();
  while (cart.parcels.length < mib << 10) cart.parcels.push(new StaticArray<u8>(1000));
  return cart;
}

/** Needs 8 MiB on its own thread, and then 24 more on one of the pool's. */
export function main(): i32 {
  serve(100);
  const own = fillCart(8);
  return spawn<i32, i32>((mib: i32): i32 => fillCart(mib).parcels.length, 24).join() + own.parcels.length;
}
