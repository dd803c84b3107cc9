// Free memory is usable, whatever the sizes, and what is promised to stay in place does.

import { describe, expect, test } from "vitest";
import { countersOf, mutatorOf } from "../../dist/host/internal.js";
import { KIB, MIB, openHeap, startMutator, startMutators } from "../collector/support/heaps.js";
import { buildForEbb } from "../collector/support/programs.js";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";
import { KIND_COUNT, Kind, argumentsOf, chooseMix } from "./mixes.js";

const program = await buildForEbb("test/space/programs/index.ts");
const seed = chooseSeed("Space");
/** Each seeded test goes through this many mixes. */
const MIXES = Number(process.env.EBB_MIXES ?? 4);
const LONG = { timeout: 30_000 * MIXES };
const SMALLEST_ITEM_BYTES = 128;

const open = (options) => openHeap({ program, ...options });

describe("in a mix that keeps changing", () => {
  /** Between them the threads keep `share` of the cap live, the request included. */
  async function runMixes({ cap, share, mostPower, threads, pinOdds = 0, ...options }) {
    const random = randomFrom(seed + threads);
    const heap = await open({ maxBytes: cap, collectorThreads: random(2), ...options });
    const others = await startMutators(heap, threads - 1);
    const onAll = (name, argumentsFor = () => []) =>
      Promise.all([
        ...others.map((thread) => thread.call(name, ...argumentsFor())),
        (async () => heap.exports[name](...argumentsFor()))(),
      ]);
    const budget = (share * cap) / threads;
    await onAll("seed", () => [random(2 ** 31), pinOdds ? Math.ceil(budget / SMALLEST_ITEM_BYTES) : 0]);
    for (let round = 0; round < MIXES; round++) {
      // The first fills the heap with every size.
      const everything = { leastPower: 4, topPower: mostPower, kinds: 2 ** KIND_COUNT - 1, lifetime: 0 };
      await onAll("mix", () =>
        argumentsOf(round ? chooseMix(random, mostPower) : everything, budget * (round ? 1 : 2), budget, pinOdds),
      );
      if (options.stress) await heap.collect();
      await onAll("checkAll");
    }
    return countersOf(heap);
  }

  test.each([1, 2])("of 16 bytes to 64 MiB, %i threads can keep 75% of the cap live", LONG, async (threads) => {
    const { emptiedBlocks } = await runMixes({ cap: 256 * MIB, share: 0.75, mostPower: 26, threads });
    expect(emptiedBlocks).toBeGreaterThan(0);
  });

  test.each([1, 2])("of small objects pinned at random, %i threads can keep 70% live", LONG, async (threads) => {
    const { gapSpells } = await runMixes({ cap: 64 * MIB, share: 0.7, mostPower: 12.9, threads, pinOdds: 200 });
    expect(gapSpells).toBeGreaterThan(0);
  });

  test("the verifier finds nothing wrong under stress", LONG, async () => {
    const mix = { cap: 24 * MIB, share: 0.1, mostPower: 16, threads: 2, pinOdds: 20 };
    const { gapSpells, squeezedPages } = await runMixes({ ...mix, stress: true, verify: true });
    expect(Math.min(gapSpells, squeezedPages)).toBeGreaterThan(0);
  });
});

// Each size outgrows the holes that the last has left, and most waste much of a block of their own.
test.each([
  { sizes: [2048, 50, 128] },
  { sizes: [4, 16, 64, 256] },
  { sizes: [0.5, 97, 320] },
  { sizes: [33, 66, 132, 384] },
])("a heap fills to 75% with each of $sizes KiB in turn, and is thinned between", async ({ sizes }) => {
  const cap = 64 * MIB;
  const random = randomFrom(seed);
  const heap = await open({ maxBytes: cap, collectorThreads: random(2) });
  const { add, thin, checkAll, live } = heap.exports;
  for (const bytes of sizes.map((size) => size * KIB)) {
    while (live() + bytes < 0.75 * cap) add(random(KIND_COUNT), bytes, false);
    expect(checkAll()).toBeGreaterThan(0);
    thin(3);
  }
});

describe("a full collection", () => {
  const SIZES = [1000, 9 * KIB, 40 * KIB];

  test.each(Object.keys(Kind))("packs the survivors of each size, of kind %s", async (kind) => {
    const heap = await open({ maxBytes: 64 * MIB, verify: true });
    for (const bytes of SIZES) {
      for (let added = 0; added < 4 * MIB; added += bytes) heap.exports.add(Kind[kind], bytes, false);
    }
    await heap.collect();
    heap.exports.thin(5);
    await heap.collect();
    heap.exports.checkAll();
    const { usedBytes, heldBytes } = heap.stats();
    expect(usedBytes).toBeLessThan(1.2 * heap.exports.live() + MIB);
    expect(heldBytes).toBeLessThan(MIB / 2);
  });

  test("leaves buffers for a quiet moment, since young cycles would wait while they move", async () => {
    const heap = await open({ maxBytes: 256 * MIB, collectorThreads: 0, verify: true });
    const { add, thin, checkAll } = heap.exports;
    for (let count = 0; count < 400; count++) add(Kind.Bytes, 40 * KIB, false);
    await heap.collect();
    thin(5);
    const { exports: collector } = mutatorOf(heap).collector;
    const wanted = collector.requestFullCollection();
    while (collector.fullCollections() < wanted) add(Kind.Numbers, MIB, false);
    expect(countersOf(heap).emptiedBlocks).toBe(0);
    await heap.collect();
    expect(countersOf(heap).emptiedBlocks).toBeGreaterThan(0);
    checkAll();
  });

  test.each(Object.keys(Kind))("slides large objects that fit in no free run, of kind %s", async (kind) => {
    const heap = await open({ maxBytes: 16 * MIB, verify: kind !== "References" });
    const { add, thin, checkAll } = heap.exports;
    for (const mebibytes of [4, 2.5, 4]) add(Kind[kind], mebibytes * MIB, false);
    thin(2);
    add(Kind[kind], 4 * MIB, false);
    expect(checkAll()).toBe(3);
    expect(countersOf(heap).slidBlocks).toBeGreaterThan(0);
  });

  test("moves large objects while a thread that does not use them runs on", async () => {
    const heap = await open({ maxBytes: 256 * MIB });
    const { add, thin } = heap.exports;
    const other = await startMutator(heap);
    await other.call("add", Kind.Bytes, 64, false);
    for (let count = 0; count < 6; count++) add(Kind.Bytes, (count % 2 ? 24 : 40) * MIB, false);
    thin(2);
    const isDone = new Int32Array(new SharedArrayBuffer(4));
    const watching = other.run(({ heap }, isDone) => {
      const seen = new Set();
      while (!Atomics.load(isDone, 0)) seen.add(heap.exports.checkAll() && heap.stats().relocatedBytes >> 20);
      return [...seen];
    }, isDone);
    add(Kind.Bytes, 80 * MIB, false);
    Atomics.store(isDone, 0, 1);
    // It has made calls while an object was half-way to its new place.
    expect((await watching).filter((movedMiB) => movedMiB % 40 > 1).length).toBeGreaterThan(0);
  }, 60_000);
});

test("long strings and arrays that JavaScript shares make way for a large one", async () => {
  const heap = await openHeap({ maxBytes: 32 * MIB, verify: true });
  const valueOf = (key) => (key % 4 ? String(key).padEnd(300 * KIB) : new Array(70 * KIB).fill(key));
  const map = heap.from(new Map());
  for (let key = 0; key < 70; key++) heap.scope(() => void map.set(key, valueOf(key)));
  for (let key = 0; key < 70; key++) if (key % 3) heap.scope(() => void map.delete(key));
  map.set("large", new Uint8Array(12 * MIB));
  for (let key = 0; key < 70; key += 3) expect(String(map.get(key)) === String(valueOf(key))).toBe(true);
  expect(countersOf(heap).emptiedBlocks).toBeGreaterThan(0);
});

describe("beside objects that stay in place", () => {
  test("a heap with no cap stops growing", async () => {
    const heap = await open({ collectorThreads: 0 });
    heap.exports.label(2_000_000, 500);
    expect(heap.exports.countRightLabels()).toBe(4000);
    // Without gaps, each 500 labels would keep a page: 250 MiB.
    expect(heap.stats().committedBytes).toBeLessThan(80 * MIB);
  });

  test("the survivors that may move make way for larger objects", async () => {
    const heap = await open({ maxBytes: 16 * MIB, verify: true });
    const { seed, add, thin, checkAll, live } = heap.exports;
    seed(1, 100_000);
    for (let count = 0; live() < 12 * MIB; count++) add(Kind.Numbers, 200, count % 150 === 0);
    thin(3);
    while (live() < 11 * MIB) add(Kind.Numbers, 3000, false);
    checkAll();
    expect(countersOf(heap).squeezedPages).toBeGreaterThan(100);
  });

  test("strings fill the gaps between typed arrays that JavaScript can see", async () => {
    const heap = await openHeap({ maxBytes: 32 * MIB, verify: true });
    const map = heap.from(new Map());
    for (let key = 0; key < 22_000; key++) map.set(key, new Uint8Array(1000));
    for (let key = 0; key < 22_000; key++) if (key % 50) map.delete(key);
    const views = [...map.values()].map((view, index) => view.fill(index));
    await heap.collect();
    for (let key = 1; key <= 8000; key++) map.set(-key, String(key).padEnd(2000));
    await heap.collect();
    views.forEach((view) => view[0]++);
    expect(views.map((_, index) => map.get(50 * index)[0])).toEqual(views.map((_, index) => (index + 1) % 256));
    expect(map.get(-8000)).toBe("8000".padEnd(2000));
  });
});

test.each([100, 9 * KIB])("a buffer of %i bytes stays once any address leads to it", async (bytes) => {
  const heap = await open({ maxBytes: 64 * MIB, verify: true });
  heap.exports.expose(40, bytes, 20);
  for (let round = 0; round < 2; round++) {
    await heap.collect();
    expect(heap.exports.countRightAddresses()).toBe(40);
  }
});
