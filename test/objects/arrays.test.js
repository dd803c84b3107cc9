// Sparse arrays, and arrays with named properties.

import assert from "node:assert/strict";
import { inspect } from "node:util";
import { expect, test } from "vitest";
import { SEED, randomSource } from "../containers/random.js";
import { MIB, STRESSED, liveBytes, openHeap } from "./support.js";

const run = (length) => Array.from({ length }, (_, index) => index);
const contents = (array) => [array.length, Object.entries(array)];

test("an array's named properties go in and come out, as with structuredClone", async () => {
  const heap = await openHeap(STRESSED);
  const cyclic = Object.assign([1], { inner: { deep: [2] } });
  cyclic.self = cyclic;
  const samples = [
    /(?<letter>b)/.exec("abc"),
    cyclic,
    Object.assign([], { only: 1, ["k".repeat(100)]: 2 }),
    Object.assign(run(9), { "-1": 1, 1.5: 2, 4294967295: 3 }),
    // As many names as holes.
    Object.assign([], { 1: 1, 5: 5, a: 1, b: 2, c: 3, d: 4 }),
    Object.assign(run(5000), { total: [7] }),
    Object.assign([], { 3_000_000_000: "far", note: "sparse" }),
  ];
  for (const plain of samples) {
    const shared = heap.from(plain);
    await heap.collect();
    const frozen = heap.freeze(plain);
    for (const read of [
      shared,
      heap.from([plain, 1])[0],
      heap.toJS(shared),
      frozen,
      heap.freeze(shared),
      heap.toJS(frozen),
    ]) {
      assert.deepEqual(read, plain);
      assert.deepEqual(Reflect.ownKeys(read), Reflect.ownKeys(plain));
    }
    expect([inspect(shared, { depth: 5 }), Object.isFrozen(frozen)]).toEqual([inspect(plain, { depth: 5 }), true]);
  }
  expect(() => heap.from({ list: Object.assign([1], { f() {} }) })).toThrow("a function, at value.list.f.");
  expect(() => heap.freeze(Object.assign([1], { f() {} }))).toThrow("a function, at value.f.");
  expect(() => heap.from(Object.assign([], { 9000: () => {} }))).toThrow("a function, at value[9000].");
});

test("a shared array takes named properties, and stays the same object", async () => {
  const heap = await openHeap(STRESSED);
  const list = (heap.root.list = heap.from([1, 2]));
  const byList = heap.from(new Map([[list, "found"]]));
  Object.assign(list, { total: 3, map: "shadows the method" });
  await heap.collect();
  expect([heap.root.list === list, byList.get(list), list.map, "total" in list]).toEqual([
    true,
    "found",
    "shadows the method",
    true,
  ]);
  delete list.map;
  expect([list.map(String), Object.keys(list)]).toEqual([
    ["1", "2"],
    ["0", "1", "total"],
  ]);
  for (const subject of [list, heap.from([])]) {
    heap.scope(() => void Object.freeze(subject));
    expect(() => (subject.total = 4)).toThrow("frozen");
    expect(() => subject.push(4)).toThrow("frozen");
  }
});

test("holes take no room where there are many", async () => {
  const heap = await openHeap({ maxBytes: 32 * MIB });
  const before = await liveBytes(heap);
  const plain = Object.assign([], { 7: "near", 4_000_000_000: "far" });
  Object.assign(heap.root, { copied: plain, frozen: heap.freeze(plain), grown: [], stretched: [1] });
  const { copied, grown, stretched } = heap.root;
  for (let id = 0; id < 1000; id++) grown[id * 60_000] = id;
  stretched.length = 2 ** 32 - 1;
  expect((await liveBytes(heap)) - before).toBeLessThan(MIB);
  expect([grown.length, grown[120_000], grown[1], copied.push(1, 2), copied.pop()]).toEqual([
    59_940_001,
    2,
    undefined,
    4_000_000_003,
    2,
  ]);
  expect(() => stretched.push(1)).toThrow(RangeError);
  expect(() => copied.reverse()).toThrow("its elements cannot be moved");
  expect(Object.keys(copied)).toEqual(["7", "4000000000", "4000000001"]);
});

test(`an array that turns sparse and dense agrees with a plain one (SEED=${SEED})`, async () => {
  const heap = await openHeap(STRESSED);
  const random = randomSource(SEED);
  const operations = [
    (list, at) => (list[at] = `value ${at}`),
    (list, at) => (list[at % 50] = at + 0.5),
    (list, at) => delete list[at % 50],
    (list, at) => (list.length = at),
    (list, at) => (list.length = Math.max(list.length - (at % 4), 0)),
    (list, at) => list.push(...run(at % 3)),
    (list) => list.pop(),
    (list, at) => [list[at % 50], list.at(-1), at in list],
    (list, at) => at % 8 === 0 && [list.shift(), list.unshift(1), list.splice(3, 1), list.reverse().length],
    (list, at) => at % 16 === 0 && run(900).forEach((index) => (list[index] = index)),
    (list, at) => at % 16 === 0 && list.sort().length,
  ];
  for (let round = 0; round < 30; round++) {
    const plain = round % 2 ? [] : Object.assign([], { 6000: 1 });
    const shared = heap.from(plain);
    for (let step = 0; step < 30; step++) {
      const [operation, at] = [operations[random(operations.length)], random(random(2) ? 20_000 : 60)];
      assert.deepEqual(operation(shared, at), operation(plain, at), `${operation} with ${at}`);
    }
    assert.deepEqual([contents(shared), contents(heap.toJS(shared))], [contents(plain), contents(plain)]);
  }
});
