// Nobody frees anything: what JavaScript drops is collected, and what it keeps is not.

import { expect, onTestFinished, test } from "vitest";
import { createHeap } from "../../dist/host/internal.js";
import { MIB, liveBytes, openHeap } from "./support.js";

/** EBB_LOOP_COUNT=50000000 runs the long version. */
const LOOP_COUNT = Number(process.env.EBB_LOOP_COUNT ?? 1_000_000);

test(
  "a loop that never yields outlasts a small heap, and what it keeps stays intact",
  { timeout: 600_000 },
  async () => {
    const heap = await openHeap({ maxBytes: 16 * MIB });
    const kept = [];
    let sum = 0;
    for (let turn = 0; turn < LOOP_COUNT; turn++) {
      heap.root.current = { turn };
      const { current } = heap.root;
      sum += current.turn;
      if (turn % 10_000 === 0) kept.push(current);
    }
    expect(sum).toBe((LOOP_COUNT * (LOOP_COUNT - 1)) / 2);
    expect(
      kept.every((object, index) => object.turn === index * 10_000 && (heap.root.again = object) === heap.root.again),
    ).toBe(true);
  },
);

test("a few handles to large objects do not exhaust the heap either", async () => {
  const heap = await openHeap({ maxBytes: 32 * MIB });
  let total = 0;
  for (let turn = 0; turn < 60; turn++) total += heap.from([new Uint8Array(2 * MIB)])[0].length;
  expect(total).toBe(120 * MIB);
});

test("dropped cycles, shapes and handles are collected", async () => {
  const heap = await openHeap();
  heap.root.graph = null;
  const before = await liveBytes(heap);
  (() => {
    heap.root.graph = Array.from({ length: 30_000 }, (_, index) => ({ [`key${index}`]: `value ${index}` }));
    for (const node of heap.root.graph) node.all = heap.root.graph;
  })();
  expect(await liveBytes(heap)).toBeGreaterThan(before + 2 * MIB);
  heap.root.graph = null;
  expect(await liveBytes(heap)).toBeLessThan(before + MIB / 4);
});

test("running out of memory changes nothing, and the heap goes on", async () => {
  const heap = await openHeap({ maxBytes: 8 * MIB });
  heap.root.map = new Map();
  const { map } = heap.root;
  let count = 0;
  expect(() => {
    for (; ; count++) map.set(count, `${count}`.padEnd(300));
  }).toThrow("Out of memory");
  expect([map.size, map.has(count), map.get(count - 1).trim()]).toEqual([count, false, `${count - 1}`]);
  map.clear();
  expect(map.set("again", "x".repeat(MIB)).size).toBe(1);
});

test("going past the limit on handles names it and loses nothing, and dropped ones do not count", async () => {
  const heap = await createHeap({ maxBytes: 64 * MIB }, { mostHandles: 1023 });
  onTestFinished(() => heap.close());
  const queue = heap.from(Array.from({ length: 3000 }, (_, id) => ({ id })));
  const held = [];
  expect(() => {
    while (queue.length) held.push(queue.shift());
  }).toThrow("a thread can hold at most 1023 shared objects");
  // The root and the queue have the other two.
  expect([held.length, queue.length]).toEqual([1021, 1979]);
  held.length = 0;
  for (let id = 1021; id < 3000; id++) expect(queue.shift().id).toBe(id);
});

test("a scope ends the objects first met in it, except its result", async () => {
  const heap = await openHeap();
  Object.assign(heap.root, { before: { n: 1 }, inner: { n: 2 }, list: [3], map: new Map() });
  const { before } = heap.root;
  let leaked;
  const result = heap.scope(() => {
    leaked = [heap.root.inner, heap.root.list, heap.root.map, heap.scope(() => heap.from({ n: heap.root.before.n }))];
    expect(leaked[3].n).toBe(1);
    return heap.from({ n: 4 });
  });
  for (const use of [
    () => leaked[0].n,
    () => leaked[1].length,
    () => leaked[2].size,
    () => (leaked[3].n = 1),
    () => (heap.root.x = leaked[0]),
  ])
    expect(use).toThrow("scope that has ended");
  expect([before.n, result.n, heap.root.inner.n, heap.root.before === before]).toEqual([1, 4, 2, true]);
});

test("a scope may be long, and may throw", async () => {
  const heap = await openHeap({ maxBytes: 16 * MIB });
  const leaked = [];
  const run = () => {
    for (let turn = 0; turn < 400_000; turn++) {
      const object = heap.from({ turn });
      if (turn % 50_000 === 0) leaked.push(object);
    }
    throw new Error(`turn ${leaked[1].turn}`);
  };
  expect(() => heap.scope(run)).toThrow("turn 50000");
  for (const object of leaked) expect(() => object.turn).toThrow("scope that has ended");
});
