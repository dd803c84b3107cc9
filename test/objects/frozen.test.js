// Frozen values: what they read as, what they share, and what happens when freezing fails.

import assert from "node:assert";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Channel, Mutex, struct } from "../../dist/host/index.js";
import { MIB, STRESSED, liveBytes, nextMessage, openHeap } from "./support.js";

const rowsOf = (count, tag = "row") =>
  Array.from({ length: count }, (_, id) => ({ id, name: `${tag} ${id}`, at: { x: id + 0.5, y: [1, 2] } }));

function startReader(heap, job, input, resourceLimits) {
  const workerData = { token: heap.token, job, input };
  const worker = new Worker(new URL("./programs/frozen-jobs.js", import.meta.url), { workerData, resourceLimits });
  heap.watch(worker);
  onTestFinished(() => worker.terminate());
  return worker;
}
const onWorker = (...job) => nextMessage(startReader(...job));

function expectDeeplyFrozen(value, seen = new Set()) {
  if (typeof value !== "object" || value === null || seen.has(value)) return;
  seen.add(value);
  assert.ok(Object.isFrozen(value));
  const parts = value instanceof Map || value instanceof Set ? [...value.entries()].flat() : Object.values(value);
  for (const part of parts) expectDeeplyFrozen(part, seen);
}

test("random values read as real, deeply frozen equals", async () => {
  const heap = await openHeap();
  const kinds = { withBigInt: true, withMap: true, withSet: true, withNullPrototype: true, withSparseArray: true };
  const values = fc.anything({ ...kinds, withUnicodeString: true, maxDepth: 4, maxKeys: 8 });
  fc.assert(
    fc.property(values, (value) => {
      heap.root.value = heap.freeze(value);
      assert.deepStrictEqual(heap.root.value, value);
      expectDeeplyFrozen(heap.root.value);
    }),
    { seed: 16, numRuns: 300 },
  );
});

test("random graphs keep their cycles and shared parts, on another thread and under stress", async () => {
  const heap = await openHeap(STRESSED);
  let seed = 16;
  const below = (limit) => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) % limit;
  const graphs = [3, 40, 700, 6000].flatMap((count) =>
    [false, true].map((hasCycles) => {
      const nodes = Array.from({ length: count }, (_, at) => [{}, [], new Map()][at % 3]);
      nodes.forEach((node, at) => {
        for (let edge = 0, edges = at % 97 ? below(4) : 200; edge < edges; edge++) {
          const other = hasCycles && !below(9) ? nodes[below(count)] : (nodes[at + 1 + below(9)] ?? `leaf ${at}`);
          if (node instanceof Map) node.set(edge, other);
          else node[Array.isArray(node) ? edge : `k${edge}`] = other;
        }
      });
      return nodes;
    }),
  );
  heap.root.value = heap.freeze(graphs);
  const worker = startReader(heap, "compare", graphs.map(edgesOf));
  expect(await nextMessage(worker)).toEqual(graphs.map(() => true));

  function edgesOf(nodes) {
    const numbers = new Map(nodes.map((node, at) => [node, at]));
    return nodes.map((node) => [...(node.values?.() ?? Object.values(node))].map((to) => numbers.get(to) ?? to));
  }
});

test("every kind that can be cloned can be frozen", async () => {
  const heap = await openHeap();
  class Point {
    x = 1;
  }
  const value = {
    date: new Date(5),
    pattern: /a+/gi,
    error: new RangeError("bad", { cause: { code: 1 } }),
    bytes: Uint16Array.of(1, 2, 3),
    buffer: Uint8Array.of(4, 5).buffer,
    view: new DataView(Uint8Array.of(6, 7).buffer),
    boxed: [Object(1), Object("ab"), Object(false), Object(2n)],
    point: new Point(),
    numbers: [-0, NaN, 2 ** 30, -(2 ** 29), 1e300, -(10n ** 30n)],
    texts: ["", "\0", "\0\0", "é", "\ud800", "€".repeat(5000), "x".repeat(100_000)],
    odd: JSON.parse('{"__proto__": 1, "constructor": 2, "1": 3, "\\"\\u2028": 4}'),
    wide: Object.fromEntries(rowsOf(300).map((row) => [row.name, row])),
  };
  heap.root.value = heap.freeze(value);
  assert.deepStrictEqual(heap.root.value, structuredClone(value));
  assert.deepStrictEqual(await onWorker(heap, "read"), structuredClone(value));
  expect("aa b A".match(heap.root.value.pattern)).toEqual(["aa", "A"]);
});

test("nothing changes a frozen value", async () => {
  const heap = await openHeap();
  const plain = { a: 1, list: [1], map: new Map([[1, 2]]), set: new Set([1]), date: new Date(1), rows: rowsOf(500) };
  const frozen = heap.freeze(plain);
  const changes = [
    () => (frozen.a = 2),
    () => (frozen.b = 2),
    () => (frozen.rows = []),
    () => delete frozen.a,
    () => frozen.list.push(2),
    () => frozen.rows.reverse(),
    () => (frozen.rows[7].at.y[0] = 0),
    () => frozen.map.set(1, 3),
    () => frozen.map.clear(),
    () => frozen.set.add(2),
    () => frozen.date.setTime(2),
    () => heap.compareExchange(frozen, "a", 1, 2),
  ];
  for (const change of changes) expect(change).toThrow(TypeError);
  assert.deepStrictEqual(frozen, plain);
  expect(Object.isFrozen(plain)).toBe(false);

  heap.root.value = heap.freeze({ bytes: Uint8Array.of(1) });
  Reflect.set(heap.root.value.bytes, 0, 2);
  expect((await onWorker(heap, "read")).bytes[0]).toBe(1);
});

test("a frozen value is stored, sent and compared by reference", async () => {
  const heap = await openHeap();
  const frozen = heap.freeze({ rows: rowsOf(5000) });
  const row = frozen.rows[4000];
  const channel = new Channel(heap);
  heap.root.value = frozen;
  const before = await liveBytes(heap);
  Object.assign(heap.root, { copies: Array(50).fill(frozen), map: new Map([[row, frozen.rows]]), channel });
  channel.send(row.at);
  expect((await liveBytes(heap)) - before).toBeLessThan(MIB / 8);

  expect(heap.root.copies[49]).toBe(frozen);
  expect(heap.root.map.get(row)).toBe(frozen.rows);
  expect(heap.root.map.has(frozen.rows[4001])).toBe(false);
  expect(channel.tryReceive()).toBe(row.at);
  expect(heap.freeze(frozen)).toBe(frozen);
  expect(heap.from(row)).toBe(row);
  expect(heap.compareExchange(heap.root, "value", row, 1)).toBe(frozen);
  expect(heap.compareExchange(heap.root, "value", frozen, row)).toBe(frozen);
  expect(heap.scope(() => heap.root.value)).toBe(row);
});

test("a new version shares what did not change, and old versions are freed", async () => {
  const heap = await openHeap();
  heap.root.value = heap.freeze({ rows: rowsOf(20_000), note: { text: "kept" }, extra: rowsOf(1) });
  const one = await liveBytes(heap);
  const step = (turn) => {
    const old = heap.root.value;
    const rows = old.rows.with(turn, { ...old.rows[turn], name: "changed" });
    heap.root.value = heap.freeze({ ...old, rows, extra: rowsOf(2000, `turn ${turn}`) });
    assert.ok(heap.root.value.note === old.note && heap.root.value.rows[turn].at === old.rows[turn].at);
  };
  for (let turn = 0; turn < 20; turn++) step(turn);
  await sleep(0);
  expect((await liveBytes(heap)) - one).toBeLessThan(MIB / 2);
  expect(heap.root.value.rows.filter(({ name }) => name === "changed").length).toBe(20);
});

test("mutable shared values are frozen as copies, and toJS thaws", async () => {
  const heap = await openHeap();
  const other = await openHeap();
  const point = new (struct("Point", { x: "f64" }))(heap, { x: 1 });
  const shared = heap.from({ list: [1, { a: 2 }], map: new Map([["k", new Set([1])]]), date: new Date(3), point });
  const plain = heap.toJS(shared);
  const frozen = heap.freeze(shared);
  shared.list[1].a = 3;
  assert.deepStrictEqual(frozen, plain);
  assert.deepStrictEqual(other.freeze(frozen), plain);

  const thawed = heap.toJS(heap.from({ frozen, again: frozen.list }));
  assert.deepStrictEqual(thawed.frozen, plain);
  expect(thawed.again).toBe(thawed.frozen.list);
  thawed.frozen.map.get("k").add(2);
  thawed.again.push(1);
});

test("a value that crosses to the heap in several parts is whole, and so is the next", async () => {
  const heap = await openHeap();
  const rows = (count) => Array.from({ length: count }, (_, id) => ({ id, text: `${id},`.repeat(100 + (id % 7)) }));
  const long = "x".repeat(3 * MIB + 5);
  for (const value of [rows(6000), [[long], rows(20)], [rows(20), [long]], rows(3)])
    assert.equal(JSON.stringify(heap.freeze(value)), JSON.stringify(value));
});

test("chains of any depth are frozen and read", async () => {
  const heap = await openHeap();
  let [records, lists] = [null, null];
  for (let depth = 0; depth < 20_000; depth++) [records, lists] = [{ next: records }, [lists]];
  ({ records, lists } = heap.freeze({ records, lists }));
  let depth = 0;
  for (; records && lists; depth++) [records, lists] = [records.next, lists[0]];
  expect([depth, records, lists]).toEqual([20_000, null, null]);
});

test("a refusal names the path, and a getter may freeze something else", async () => {
  const heap = await openHeap();
  expect(() => heap.freeze({ hooks: [1, () => 1] })).toThrow("Cannot freeze a function, at value.hooks[1].");
  expect(() => heap.freeze(new Map([["k", new WeakMap()]]))).toThrow('WeakMap, at value.get("k").');
  expect(() => heap.freeze({ lock: new Mutex(heap) })).toThrow("Cannot freeze an instance of Mutex, at value.lock.");
  expect(() => heap.freeze(Symbol())).toThrow("Cannot freeze a symbol, at value.");
  const nested = Object.defineProperty({ a: [1] }, "b", { get: () => heap.freeze({ c: [2] }), enumerable: true });
  expect(heap.freeze(nested)).toEqual({ a: [1], b: { c: [2] } });
});

test("a freeze that runs out of memory changes nothing", async () => {
  const heap = await openHeap({ maxBytes: 16 * MIB, verify: true });
  const textsOf = (count) => Array.from({ length: count }, (_, at) => [`${at}`.padEnd(10_000)]);
  heap.root.value = heap.freeze(textsOf(700));
  const before = await liveBytes(heap);
  for (const value of [textsOf(1200), textsOf(3000), Array(10_000_000).fill(0)])
    expect(() => (heap.root.value = heap.freeze([heap.root.value, value]))).toThrow(/^Out of memory/);
  expect((await liveBytes(heap)) - before).toBeLessThan(MIB / 8);
  assert.deepStrictEqual(await onWorker(heap, "read"), textsOf(700));
  assert.deepStrictEqual(heap.freeze(textsOf(100)), textsOf(100));
});

test("a thread that dies while it freezes leaves a whole version, and nothing else", async () => {
  const heap = await openHeap({ maxBytes: 128 * MIB, verify: true });
  const before = await liveBytes(heap);
  for (let round = 0; round < 5; round++) {
    const worker = startReader(heap, "publish");
    await nextMessage(worker);
    await sleep(3 * round);
    await Promise.all([once(worker, "exit"), worker.terminate()]);
    expect(await onWorker(heap, "isWhole")).toBe(true);
  }
  delete heap.root.value;
  await sleep(0);
  expect((await liveBytes(heap)) - before).toBeLessThan(MIB / 2);
});

test("a thread can read more than its own heap holds", async () => {
  const heap = await openHeap();
  const parts = Array.from({ length: 150 }, (_, at) => [`part${at}`, heap.freeze({ rows: rowsOf(2500) })]);
  heap.root.value = heap.freeze(Object.fromEntries(parts));
  const limits = { maxOldGenerationSizeMb: 48, maxYoungGenerationSizeMb: 4 };
  expect(await onWorker(heap, "sweep", undefined, limits)).toMatchObject({ total: 150 * 2500, isSame: true });
});

test("a thread makes only what it reaches", async () => {
  const heap = await openHeap();
  const parts = Array.from({ length: 60 }, (_, at) => [`part${at}`, heap.freeze({ rows: rowsOf(5000) })]);
  heap.root.value = heap.freeze(Object.fromEntries(parts));
  const { touchedBytes, total, isSame } = await onWorker(heap, "sweep");
  expect(touchedBytes).toBeLessThan(8 * MIB);
  expect([total, isSame]).toEqual([60 * 5000, true]);
});
