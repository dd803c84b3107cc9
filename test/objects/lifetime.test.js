// Nobody frees anything: what JavaScript drops is collected, and what it keeps is not.

import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { Channel } from "../../dist/host/index.js";
import { createHeap } from "../../dist/host/internal.js";
import { MIB, liveBytes, nextMessage, openHeap, startJob } from "./support.js";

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

test("whatever a scope returns is usable, however deep and however hidden", async () => {
  const heap = await openHeap();
  const nest = (inner) => Array.from({ length: 20_000 }).reduce((next) => [next], inner);
  class Box {
    #row;
    constructor(row) {
      this.#row = row;
    }
    open = () => this.#row;
  }
  const cyclic = (row, plain = { row }) => Object.assign(plain, { plain });
  const ways = [
    [(rows) => rows.filter(() => true), (found) => found[1]],
    [(rows) => ({ a: [{ b: new Map([[1, new Set([rows[1]])]]) }] }), ({ a }) => [...a[0].b.get(1)][0]],
    [(rows) => cyclic(rows[1]), ({ plain }) => plain.row],
    [(rows) => nest(rows[1]), (level) => Array.from({ length: 20_000 }).reduce((outer) => outer[0], level)],
    [(rows) => new Box(rows[1]), (box) => box.open()],
    [
      (rows) =>
        (
          (row) => () =>
            row
        )(rows[1]),
      (get) => get(),
    ],
    [(rows) => Promise.resolve(rows[1]), (promise) => promise],
    [(rows) => rows.slice(1).values(), (iterator) => iterator.next().value],
    [(rows) => heap.scope(() => [rows[1]]), ([row]) => row],
  ];
  for (const [wrap, unwrap] of ways) {
    const rows = heap.from([{ n: 1 }, { n: 2, inner: { n: 3 } }]);
    expect(rows[0].n).toBe(1);
    const row = await unwrap(heap.scope(() => (rows[1].inner, wrap(rows))));
    expect([row.n, row.inner.n, row === rows[1]], String(wrap)).toEqual([2, 3, true]);
  }
});

test.each([
  ["waits for messages", false, false],
  ["is blocked on a channel", true, false],
  ["has read frozen data", false, true],
])("an idle worker that %s keeps nothing alive", async (_name, blocks, isFrozen) => {
  const heap = await openHeap({ maxBytes: 64 * MIB });
  heap.root.requests = new Channel(heap);
  const worker = startJob(heap, "readOnRequest", blocks);
  await nextMessage(worker);
  for (let version = 0; version < 2; version++) {
    const data = { version, rows: Array(800).fill("x".repeat(10_000)) };
    heap.scope(() => void (heap.root.data = isFrozen ? heap.freeze(data) : data));
    if (blocks) heap.root.requests.send(1);
    else worker.postMessage(1);
    expect(await nextMessage(worker)).toBe(version);
  }
  heap.root.data = null;
  await expect.poll(() => sleep(100).then(() => liveBytes(heap)), { timeout: 20_000 }).toBeLessThan(MIB);
});

test("a value that cannot fit is refused before the rest of it is read", async () => {
  const heap = await openHeap({ maxBytes: 16 * MIB });
  const dense = Array(5 * MIB).fill(0);
  const rest = Object.defineProperty({}, "unread", { get: () => expect.unreachable(), enumerable: true });
  for (const large of [dense, "x".repeat(17 * MIB), new Uint8Array(17 * MIB), Array(17).fill("x".repeat(MIB))]) {
    expect(() => heap.from([large, rest])).toThrow("cannot fit in this heap");
    expect(() => heap.freeze([large, rest])).toThrow("cannot fit in this heap");
  }
  expect(heap.stats().allocatedBytes).toBeLessThan(MIB);
  expect(heap.from(Array(MIB).fill("a short string is stored once")).length).toBe(MIB);
});

test("toJS gives back the handles that it takes, and leaves the others", async () => {
  const heap = await createHeap({ maxBytes: 64 * MIB }, { mostHandles: 1023 });
  onTestFinished(() => heap.close());
  for (let round = 0; round < 5; round++) {
    const plain = Array.from({ length: 400 }, (_, id) => ({ id, tags: new Set([round]) }));
    const shared = heap.from(plain);
    const held = shared[7];
    const late = Object.defineProperty({}, "row", { get: () => heap.scope(() => shared[9].id), enumerable: true });
    expect(heap.toJS([shared, late])).toEqual([plain, { row: 9 }]);
    expect([held.id, held === shared[7]]).toEqual([7, true]);
  }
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
