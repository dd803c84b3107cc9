// Every kind of value goes in and comes out the same, and reads like the plain kind.

import assert from "node:assert/strict";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import { expect, test, vi } from "vitest";
import { Channel, Mutex } from "../../dist/host/index.js";
import { refOf } from "../../dist/host/objects/refs/ref.js";
import { STRESSED, liveBytes, openHeap } from "./support.js";

const NUMBERS = [
  0,
  -0,
  1,
  -1,
  2 ** 29 - 1,
  2 ** 29,
  -(2 ** 29),
  -(2 ** 29) - 1,
  2 ** 32,
  0.5,
  NaN,
  Infinity,
  -Infinity,
  Number.MIN_VALUE,
];
const STRINGS = [
  "",
  "\0",
  "a\0",
  "ÿé",
  "\ud800",
  "x\udc00y",
  "日本語",
  "😀",
  ...[7, 9, 24, 25, 48, 49, 4096, 4097, 70_001].flatMap((n) => ["q".repeat(n - 1) + "z", "Ā".repeat(n - 1) + "z"]),
];
const PRIMITIVES = [...NUMBERS, ...STRINGS, 0n, -1n, 255n, -(2n ** 20_000n), true, false, null, undefined];

test("primitives keep their exact value, as values and as keys", async () => {
  const heap = await openHeap(STRESSED);
  const map = heap.from(new Map());
  const model = new Map();
  for (const [index, value] of PRIMITIVES.entries()) {
    heap.root.value = value;
    assert.equal(heap.root.value, value);
    map.set(value, index);
    model.set(value, index);
  }
  await heap.collect();
  assert.deepEqual([...map], [...model]);
  for (const value of PRIMITIVES) assert.equal(map.get(value), model.get(value));
  assert.deepEqual(heap.toJS(heap.from(PRIMITIVES)), PRIMITIVES);
});

test("a long string that is read again is not decoded again, nor mistaken for another, nor kept alive", async () => {
  const heap = await openHeap();
  const texts = Array.from({ length: 7 }, (_, at) => `${at}`.padStart(1 << 20));
  const list = (heap.root.list = heap.from(texts));
  for (const at of [0, 1, 0, 2, 3, 4, 0, 1, 5, 6, 6, 2, 1]) assert(list[at] === texts[at]);
  const decodings = vi.spyOn(refOf(list).runtime.port.windowViews.nodeBuffer, "toString");
  for (const at of [1, 2, 1, 2]) assert(list[at] === texts[at]);
  expect(decodings).not.toHaveBeenCalled();
  list[1] = texts[0];
  assert(list[1] === texts[0]);
  list.length = 0;
  expect(await liveBytes(heap)).toBeLessThan(1 << 19);
});

test("cycles and shared parts survive both ways, and an object read twice is identical", async () => {
  const heap = await openHeap(STRESSED);
  const part = { tags: new Set(["a"]), when: new Date(5), bytes: Uint8Array.of(1, 2, 3) };
  const plain = {
    left: part,
    right: [part, {}, [], new Map()],
    byObject: new Map([[part, part.bytes]]),
    many: Array.from({ length: 20 }, () => [part]),
  };
  plain.self = plain;
  part.tags.add(plain);
  const shared = heap.from(plain);
  const { left } = shared;
  await heap.collect();
  assert(shared.self === shared && shared.right[0] === left && shared.many[19][0] === left);
  assert(shared.byObject.get(left) === left.bytes && left.tags.has(shared));
  assert(heap.from(shared) === shared && heap.from({ shared }).shared === shared);
  const copy = heap.toJS(shared);
  assert.deepEqual(copy, plain);
  assert(copy.self === copy && copy.right[0] === copy.left && copy.byObject.get(copy.left) === copy.left.bytes);
});

test("objects read like plain ones", async () => {
  const heap = await openHeap();
  const plain = {
    b: 1,
    10: [1, { c: null }],
    2: "two",
    a: { deep: { deeper: { deepest: 1 }, none: {} } },
    m: new Map([[1, new Set([2])]]),
    d: new Date(0),
  };
  const shared = heap.from(plain);
  expect(Object.keys(shared)).toEqual(Object.keys(plain));
  expect(JSON.stringify(shared)).toBe(JSON.stringify(plain));
  expect(inspect(shared)).toBe(inspect(plain));
  expect(inspect(shared, { depth: null })).toBe(inspect(plain, { depth: null }));
  expect(["b" in shared, "z" in shared, "toString" in shared, Object.hasOwn(shared, "toString")]).toEqual([
    true,
    false,
    true,
    false,
  ]);
  expect([Array.isArray(shared[10]), shared.m instanceof Map, shared.d instanceof Date, `${shared}`]).toEqual([
    true,
    true,
    true,
    "[object Object]",
  ]);
  assert.deepEqual({ ...shared.a }, plain.a);
  assert.deepEqual(shared[10], plain[10]);
  plain.a.up = plain;
  shared.a.up = shared;
  expect(inspect(shared)).toBe(inspect(plain));
  expect(() => Object.defineProperty(shared, "g", { get: () => 1 })).toThrow(/always writable/);
});

test("__proto__ is an ordinary key", async () => {
  const heap = await openHeap();
  const shared = heap.from(JSON.parse('{"__proto__":{"polluted":1}}'));
  expect([shared.__proto__.polluted, shared.polluted, heap.root.__proto__]).toEqual([1, undefined, undefined]);
  heap.root.__proto__ = { polluted: 2 };
  expect(JSON.stringify(heap.toJS(heap.root))).toBe('{"__proto__":{"polluted":2}}');
  expect(heap.toJS(heap.root).polluted).toBeUndefined();
});

test("iteration follows deletion, addition, rehashing and clearing", async () => {
  const heap = await openHeap();
  const walk = (map) => {
    const seen = [];
    for (const [key] of map) {
      seen.push(key);
      map.delete(key);
      map.delete(key + 1);
      if (key < 300) map.set(key + 1000, 0);
      if (key === 1100) map.clear();
      if (key === 1100) map.set(5000, 0);
    }
    return seen;
  };
  const plain = new Map(Array.from({ length: 400 }, (_, key) => [key, key]));
  expect(walk(heap.from(plain))).toEqual(walk(plain));
  const shared = heap.from({ a: 1, b: 2, c: 3 });
  const keys = [];
  for (const key in shared) keys.push(key, delete shared.b);
  expect(keys).toEqual(["a", true, "c", true]);
});

test("an iterator goes on after a break, as a built-in one does", async () => {
  const heap = await openHeap();
  const resume = (collection) => {
    const iterator = collection[Symbol.iterator]();
    const [first] = iterator;
    return [`${iterator}`, first, [...iterator], iterator.next()];
  };
  for (const plain of [
    [1, 2, 3],
    new Set("abc"),
    new Map([
      [1, 2],
      [3, 4],
    ]),
  ])
    expect(resume(heap.from(plain))).toEqual(resume(plain));
});

test("fill stores one object, and an heir's writes stay its own", async () => {
  const heap = await openHeap();
  const list = heap.from([0, 0, 0]).fill({ n: 1 }, 1);
  expect([list[0], list[1].n, list[1] === list[2]]).toEqual([0, 1, true]);
  const heir = Object.create(list[1]);
  heir.n += 1;
  expect([heir.n, list[1].n]).toEqual([2, 1]);
});

test("cloning a shared object throws rather than give an empty one", async () => {
  const heap = await openHeap();
  for (const shared of [
    heap.root,
    heap.from([1]),
    heap.from(new Map([[1, 2]])),
    heap.from(new Set([1])),
    new Mutex(heap),
    new Channel(heap),
  ]) {
    expect(() => structuredClone(shared)).toThrow("could not be cloned");
  }
  expect(inspect(heap.from([new Mutex(heap)]))).toBe("[ Mutex {} ]");
});

test("typed arrays are real views, and a subarray keeps its bytes alive", async () => {
  const heap = await openHeap(STRESSED);
  for (const View of [
    Int8Array,
    Uint8Array,
    Uint8ClampedArray,
    Int16Array,
    Uint16Array,
    Int32Array,
    Uint32Array,
    Float32Array,
    Float64Array,
    BigInt64Array,
    BigUint64Array,
  ]) {
    for (const length of [0, 3, 5001]) {
      const plain = View.from({ length: length + 1 }, (_, index) =>
        View.name.startsWith("Big") ? BigInt(index) : index,
      ).subarray(1);
      assert.deepEqual(heap.from(plain), plain);
      assert.deepEqual(heap.toJS(heap.from([plain])), [plain]);
    }
  }
  const part = heap.from(new Int32Array(100).fill(7)).subarray(10).subarray(0, 2);
  await heap.collect();
  for (let round = 0; round < 200; round++) heap.root.other = new Int32Array(100);
  expect([...part]).toEqual([7, 7]);
});

test("a Date's setters write through", async () => {
  const heap = await openHeap();
  heap.root.date = new Date(NaN);
  heap.root.date.setTime(0);
  heap.root.date.setUTCFullYear(2001);
  await heap.collect();
  expect([+heap.root.date, heap.root.date.toISOString()]).toEqual([Date.UTC(2001, 0), "2001-01-01T00:00:00.000Z"]);
});

test("values from another realm are plain too", async () => {
  const heap = await openHeap();
  const foreign = runInNewContext("({ list: [1], map: new Map([[1, 2]]), date: new Date(3) })");
  assert.deepEqual(heap.toJS(heap.from(foreign)), { list: [1], map: new Map([[1, 2]]), date: new Date(3) });
});

test("a getter may use the heap while its object is copied in", async () => {
  const heap = await openHeap();
  const plain = {
    first: { x: 1 },
    get second() {
      return (heap.root.inner = { x: "inner" });
    },
    third: { x: 3 },
  };
  expect(heap.toJS(heap.from(plain))).toEqual({ first: { x: 1 }, second: { x: "inner" }, third: { x: 3 } });
  expect(heap.root.inner.x).toBe("inner");
});

test("what cannot be shared is refused with its path, and nothing changes", async () => {
  const [heap, other] = [await openHeap(), await openHeap()];
  heap.root.config = { kept: [1] };
  const refused = [
    [{ a: [0, { f() {} }] }, "a function, at config.a[1].f."],
    [{ "x y": new Map([["k", Symbol()]]) }, 'a symbol, at config["x y"].get("k").'],
    [new Set([1, new WeakMap()]), "an instance of WeakMap, at config.keys()[1]."],
    [[new (class Later extends Promise {})(() => {})], "an instance of Later, at config[0]."],
    [{ theirs: other.root }, "an object of another heap, at config.theirs."],
  ];
  for (const [value, message] of refused)
    expect(() => (heap.root.config = value)).toThrow(new TypeError(`Cannot share ${message}`));
  expect(() => heap.root.config.kept.push(2, () => {})).toThrow("a function, at arguments[1]");
  expect(() => (heap.root[Symbol("key")] = 1)).toThrow("a symbol");
  heap.root.later = { a: 1 };
  expect(heap.toJS(heap.root)).toEqual({ config: { kept: [1] }, later: { a: 1 } });
});

test("nesting 100,000 deep goes in and comes out", async () => {
  const heap = await openHeap({ verify: true, maxBytes: 128 << 20 });
  const nest = (inner) => Array.from({ length: 50_000 }).reduce((next) => ({ next: [next] }), inner);
  expect(() => heap.from(nest(() => {}))).toThrow(/a function, at value\.next\[0\].{0,400}$/);
  heap.root.deep = nest("end");
  await heap.collect();
  let depth = 0;
  for (let level = heap.toJS(heap.root.deep); level !== "end"; level = level.next[0]) depth += 2;
  expect(depth).toBe(100_000);
});

test("a long key that is used again and again is not sent to the heap each time", async () => {
  const heap = await openHeap(STRESSED);
  const [key, absent, ...others] = [..."abcdefg"].map((last) => "k".repeat(50_000) + last);
  const { map, object } = heap.from({ map: new Map([[key, 0]]), object: { short: 1 } });
  const send = vi.spyOn(refOf(map).runtime.port, "send");
  for (let turn = 0; turn < 50; turn++) map.set(key, map.get(key) + 1);
  for (let turn = 0; turn < 50; turn++) expect(map.has(absent)).toBe(false);
  expect(send.mock.calls.filter(([, words]) => words > 100).length).toBe(4);
  for (const other of [key, ...others, key]) {
    for (let turn = 0; turn < 3; turn++) object[other] = (object[other] ?? 0) + 1;
    expect([map.get(other), map.delete(absent)]).toEqual([other === key ? 50 : undefined, false]);
  }
  expect(Object.values(object)).toEqual([1, 6, 3, 3, 3, 3, 3]);
});
