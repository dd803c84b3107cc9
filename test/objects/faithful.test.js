// Other code cannot tell shared values from plain ones: it gets the same result, or else an error.

import assert from "node:assert/strict";
import { inspect, isDeepStrictEqual } from "node:util";
import { parse } from "acorn";
import { enableMapSet, produce } from "immer";
import _ from "lodash";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { Channel, struct } from "../../dist/host/index.js";
import { MIB, openHeap, runJob } from "./support.js";

enableMapSet();
const Point = struct("Point", { x: "f64", next: "any" });
const bare = (fields) => Object.assign(Object.create(null), fields);

test("whatever structuredClone takes goes in, and comes out as it would", async () => {
  const heap = await openHeap();
  class Tagged {
    n = 1;
    get [Symbol.toStringTag]() {
      return "Cache";
    }
  }
  const pattern = /a+/gi;
  const value = {
    tree: parse("f(/x/u, 1n)", { ecmaVersion: 2022 }),
    heirs: [new Tagged(), new (class extends Map {})([[1, 2]]), class extends Array {}.of(1, 2)],
    patterns: [pattern, pattern],
    errors: [new TypeError("bad", { cause: { code: [1] } }), new (class Own extends Error {})("own")],
    buffer: Uint8Array.of(1, 2).buffer,
    view: new DataView(Uint8Array.of(3, 4).buffer),
    boxed: [Object(1), Object("a"), Object(true), Object(1n)],
  };
  const shared = heap.from(value);
  for (const read of [shared, heap.toJS(shared), heap.toJS(heap.freeze(value))]) {
    assert.deepEqual(read, structuredClone(value));
    expect([read.patterns[0] === read.patterns[1], read.errors[0].stack]).toEqual([true, value.errors[0].stack]);
    expect(read.errors[0].cause).toEqual({ code: [1] });
  }
  shared.view.setUint8(0, 9);
  const copy = heap.toJS(shared);
  copy.errors[0].message = "changed";
  expect([copy.view.getUint8(0), copy.view.buffer.byteLength, shared.errors[0].message]).toEqual([9, 2, "bad"]);
});

test("a DOMException keeps its name and message", async () => {
  const heap = await openHeap();
  const shared = heap.from(AbortSignal.abort().reason);
  for (const error of [shared, heap.toJS(shared)]) expect(String(error)).toMatch(/^AbortError: .*aborted/);
});

test("null prototypes stay null", async () => {
  const heap = await openHeap();
  for (const plain of [bare({}), bare({ a: bare({ b: 1 }), c: {} }), bare({ ["k".repeat(100)]: 1 })]) {
    const shared = heap.from(plain);
    for (const read of [shared, heap.toJS(shared), heap.freeze(shared)]) {
      assert.deepEqual(read, plain);
      expect([read.toString, "constructor" in read, inspect(read)]).toEqual([undefined, false, inspect(plain)]);
    }
  }
});

const SAMPLES = [
  () => ({}),
  () => ({ a: 1 }),
  () => ({ a: 2 }),
  () => bare({ a: 1 }),
  () => [],
  () => [1, [2]],
  () => [1, [3]],
  () => new Map(),
  () => new Map([["a", { b: 1 }]]),
  () => new Map([["a", { b: 2 }]]),
  () => new Map([[{ b: 1 }, 1]]),
  () => new Set(),
  () => new Set([1]),
  () => new Set([{ a: 1 }]),
  () => new Date(1),
  () => new Date(2),
  () => Uint8Array.of(1),
  () => Uint8Array.of(2),
  () => Uint8Array.of(1).buffer,
  () => new DataView(Uint8Array.of(1).buffer),
  () => new DataView(Uint8Array.of(2).buffer),
  () => /a/,
  () => /b/,
];

const passes = (check) => !_.isError(_.attempt(() => void check()));
const COMPARISONS = [
  isDeepStrictEqual,
  _.isEqual,
  _.isMatch,
  (a, b) => passes(() => expect(a).toEqual(b)),
  (a, b) => passes(() => expect(a).toStrictEqual(b)),
  (a, b) => passes(() => expect(a).to.deep.equal(b)),
];

test.each(["from", "freeze"])("libraries compare the values of heap.%s as they do plain ones", async (share) => {
  const heap = await openHeap();
  for (const [left, right] of SAMPLES.flatMap((one) => SAMPLES.map((other) => [one, other]))) {
    const [a, b] = [heap[share](left()), heap[share](right())];
    for (const compare of COMPARISONS) {
      const results = [compare(a, b), compare(a, right()), compare(left(), b)];
      assert.deepEqual(results, Array(3).fill(compare(left(), right())), `${compare}: ${left} and ${right}`);
    }
  }
});

test("a failing node:assert, which cannot see into a shared object, says how to", async () => {
  const heap = await openHeap();
  for (const value of [{ a: 1 }, [1]])
    expect(() => assert.deepEqual(heap.from(value), 5)).toThrow("heap.toJS shows it");
});

test("libraries compare and copy structs by their fields", async () => {
  const heap = await openHeap();
  const [a, same, other] = [1, 1, 2].map((x) => new Point(heap, { x, next: [x] }));
  for (const compare of COMPARISONS) expect([compare(a, same), compare(a, other)]).toEqual([true, false]);
  for (const copy of [{ ...a }, { ..._.cloneDeep(a) }]) assert.deepEqual(copy, { x: 1, next: [1] });
});

test.each(["from", "freeze"])("lodash, immer and zod give the plain results for heap.%s", async (share) => {
  const heap = await openHeap();
  const make = () => ({
    n: 1,
    rows: [{ id: 2 }, { id: 1 }],
    map: new Map([["a", { b: 1 }]]),
    set: new Set([1]),
    date: new Date(5),
    inner: {},
  });
  const schema = z.object({
    rows: z.array(z.object({ id: z.number() })).readonly(),
    map: z.map(z.string(), z.object({ b: z.number() })),
    set: z.set(z.number()),
    date: z.date(),
    inner: z.any().readonly(),
  });
  const uses = [
    _.cloneDeep,
    (value) => _.mapValues(value, _.clone),
    (value) => _.merge({}, value),
    (value) => _.mapValues(value, (part) => [_.size(part), _.isEmpty(part), _.toPairs(part), _.isPlainObject(part)]),
    (value) => [_.sortBy(value.rows, "id"), _.toArray(value.map), new Map(value.map), new Set(value.set)],
    (value) => produce(value, (draft) => void (draft.n = 2)),
    (value) => produce(value, ({ rows, map, set }) => void (rows.push(3), (map.get("a").b = 2), set.add(2))),
    (value) => schema.parse(value),
    (value) => schema.safeParse({ ...value, set: value.map }).error.issues,
  ];
  for (const use of uses) {
    const shared = heap[share](make());
    assert.deepEqual(use(shared), use(make()), String(use));
    assert.deepEqual(shared, make());
  }
});

test("Object.freeze, seal and preventExtensions do as they do to plain values", async () => {
  const heap = await openHeap();
  const changes = [
    (o) => (o[0] = 5),
    (o) => (o[7] = 5),
    (o) => delete o[1],
    (o) => delete o[9],
    (o) => Array.isArray(o) && o.push(1),
    (o) => Array.isArray(o) && o.pop(),
    (o) => Array.isArray(o) && o.reverse().length,
    (o) => Array.isArray(o) && (o.length = 1),
    (o) => (o[2].inner = 2),
  ];
  // V8 calls a plain array with no elements frozen once it is not extensible.
  const state = (o) => [
    (Array.isArray(o) && !Object.keys(o).length) || Object.isFrozen(o),
    Object.isSealed(o),
    Object.getOwnPropertyDescriptors(o),
    JSON.stringify(o),
  ];
  const outcome = (change, o) => (passes(() => change(o)) ? state(o) : ["threw", state(o)]);
  for (const restrict of [Object.freeze, Object.seal, Object.preventExtensions]) {
    for (const make of [() => ({ 0: 1, 1: "b", 2: {} }), () => [1, "b", {}], () => ({}), () => []]) {
      for (const change of changes) {
        heap.scope(() => void restrict((heap.root.subject = heap.from(make()))));
        assert.deepEqual(outcome(change, heap.root.subject), outcome(change, restrict(make())), `${make}: ${change}`);
      }
    }
  }
  const point = Object.freeze(new Point(heap, { x: 1 }));
  expect(() => (point.x = 2)).toThrow("frozen");
});

test("an object that one thread freezes is frozen for all", async () => {
  const heap = await openHeap();
  heap.root.target = Object.freeze(heap.from({ a: 1 }));
  const refusal = "Cannot make this change to a shared object that is frozen.";
  expect(await runJob(heap, "tryWrites")).toEqual([refusal, refusal, undefined]);
});

test("Map and Set methods that newer engines add work", async () => {
  const heap = await openHeap();
  const polyfill = (prototype, name, value) => {
    if (name in prototype) return;
    Object.defineProperty(prototype, name, { value, configurable: true });
    onTestFinished(() => void delete prototype[name]);
  };
  // Like an engine's own, these go straight to the internal slots.
  polyfill(Set.prototype, "union", function (other) {
    return new Set([...Set.prototype.keys.call(this), ...other.keys()]);
  });
  polyfill(Map.prototype, "getOrInsert", () => expect.unreachable());
  polyfill(Map.prototype, "getOrInsertComputed", () => expect.unreachable());
  polyfill(Map.prototype, "unknownChange", function () {
    Map.prototype.clear.call(this);
  });
  const { map, set } = heap.from({ map: new Map(), set: new Set([1]) });
  expect([...set.union(heap.from(new Set([2])))]).toEqual([1, 2]);
  map.getOrInsert("a", []).push(1);
  map.getOrInsertComputed("a", () => expect.unreachable()).push(2);
  expect(() => map.unknownChange()).toThrow("cannot be changed by unknownChange");
  expect(heap.toJS(map)).toEqual(new Map([["a", [1, 2]]]));
});

test("the methods that read an array agree with Array's own", async () => {
  const heap = await openHeap();
  const plain = Object.assign([3, NaN, undefined, 0, 3], { 7: "last" });
  const shared = heap.from(plain);
  const calling = "forEach some every find findIndex findLast findLastIndex map filter reduce reduceRight".split(" ");
  const trace = (list, name, result, ...rest) => {
    const calls = [];
    const callback = (...args) => (calls.push(args.map((arg) => (arg === list ? "list" : arg))), result(calls.length));
    return [list[name](callback, ...rest), calls];
  };
  for (const name of calling)
    for (const args of [[() => 0], [() => 1, "start"], [(count) => count === 3]])
      assert.deepEqual(trace(shared, name, ...args), trace(plain, name, ...args), name);
  for (const name of ["indexOf", "lastIndexOf", "includes", "slice", "concat", "flat", "toReversed", "toSpliced"])
    for (const first of [3, NaN, undefined, -0, -2])
      for (const rest of [[], [undefined], [1], [-3], [-99], [99]])
        assert.deepEqual(shared[name](first, ...rest), plain[name](first, ...rest), `${name}(${first}, ${rest})`);
});

test("in a strict heap, a write to a plain value that has been copied in throws, on every thread", async () => {
  const heap = await openHeap({ strict: true, maxBytes: 64 * MIB });
  const { root } = Object.assign(heap.root, { root: heap.root, list: [0], map: new Map(), target: { a: 1 } });
  const stores = [
    (value) => (root.value = value),
    (value) => (root.list[0] = value),
    (value) => root.list.push(value),
    (value) => root.list.splice(0, 1, value),
    (value) => root.map.set("a", value),
    (value) => (new Point(heap).next = value),
    (value) => heap.compareExchange(root, "other", root.other, value),
  ];
  const make = () => ({ deep: [{ n: 1 }], map: new Map(), set: new Set(), date: new Date(1) });
  const writes = [
    (value) => (value.added = 1),
    (value) => value.deep[0].n++,
    (value) => value.deep.pop(),
    (value) => value.map.set(1, 1),
    (value) => value.set.add(1),
    (value) => value.date.setTime(2),
  ];
  for (const store of stores) {
    const value = make();
    store(value);
    store(value);
    for (const write of writes) expect(() => write(value), String(store)).toThrow(TypeError);
    assert.deepEqual(value, make());
  }
  for (const write of writes) write(root.value);
  expect((await runJob(heap, "tryWrites"))[2]).toMatch("A strict heap has copied it in");

  // Neither a copy that is asked for nor a refusal freezes anything.
  const kept = make();
  heap.from(kept);
  heap.freeze(kept);
  new Channel(heap).send(kept);
  expect(() => (root.value = [kept, () => {}])).toThrow("a function");
  for (const write of writes) write(kept);
});
