// Keeps a thread's items within a budget of live bytes, in a mix that the test changes as it goes.

import { Item, Kind, OVERHEAD_BYTES } from "./items";

export * from "./escapes";

const enum Lifetime {
  Random,
  /** Mostly the newest die, and now and then any. */
  Brief,
  /** Near the start of the list, where the oldest are at first. */
  Queued,
}

const items = new Array<Item | null>();
let liveBytes: i64 = 0;
let state: u32 = 1;

function random(bound: i32): i32 {
  state = state * 1664525 + 1013904223;
  return <i32>((<u64>state * bound) >> 32);
}

/** With room for the items from the start, a test of small objects asks for nothing larger. */
export function seed(value: u32, mostItems: i32): void {
  state = value;
  items.length = mostItems;
  items.length = 0;
}

function dropAt(index: i32): void {
  const item = items[index]!;
  item.check();
  item.unpin();
  liveBytes -= item.bytes + OVERHEAD_BYTES;
  const last = items.pop();
  if (index < items.length) items[index] = last;
}

function victimOf(lifetime: Lifetime): i32 {
  if (lifetime == Lifetime.Random || !random(8)) return random(items.length);
  const offset = random(min(items.length, 16));
  return lifetime == Lifetime.Brief ? items.length - 1 - offset : offset;
}

export function add(kind: Kind, bytes: i32, isPinned: bool): void {
  const item = new Item(kind, bytes, random(i32.MAX_VALUE));
  if (isPinned) item.pin();
  items.push(item);
  liveBytes += bytes + OVERHEAD_BYTES;
}

/** Sizes are spread evenly over the powers of two between the bounds. `kinds` has a bit for each `Kind`. */
export function mix(
  totalBytes: f64,
  budget: f64,
  leastPower: f64,
  mostPower: f64,
  kinds: i32,
  lifetime: Lifetime,
  pinOdds: i32,
): void {
  while (totalBytes > 0) {
    const bytes = (<i32>Math.pow(2, leastPower + ((mostPower - leastPower) * random(1001)) / 1000)) & ~3;
    while (<f64>(liveBytes + bytes + OVERHEAD_BYTES) > budget) dropAt(victimOf(lifetime));
    let kind: Kind;
    while (!((kinds >> (kind = <Kind>random(Kind.Count))) & 1));
    add(kind, bytes, pinOdds != 0 && !random(pinOdds));
    if (!random(16)) items[random(items.length)]!.reseal();
    totalBytes -= bytes + OVERHEAD_BYTES;
  }
}

/** Drops all but one item in `period`, and keeps the pinned ones. */
export function thin(period: i32): void {
  for (let index = items.length - 1; index >= 0; index--) if (index % period && !items[index]!.address) dropAt(index);
}

export function dropAll(): void {
  while (items.length) dropAt(items.length - 1);
}

/** Returns the number of items. */
export function checkAll(): i32 {
  for (let index = 0; index < items.length; index++) items[index]!.check();
  return items.length;
}

export function live(): f64 {
  return <f64>liveBytes;
}
