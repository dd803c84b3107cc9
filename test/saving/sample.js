// A root with every sort of value, and a check of all that a restored one must have. version-1.ebb was saved from it,
// so it must not change.

import assert from "node:assert/strict";
import { Channel, Condition, Mutex, struct } from "../../dist/host/index.js";

const Point = struct("Point", { x: "f64", name: "string", count: "i32", on: "boolean", next: "any" });
const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const bare = (fields) => Object.assign(Object.create(null), fields);

/** What can be both mutable and frozen. */
function data() {
  const twice = { shared: true };
  const value = {
    primitives: [
      undefined,
      null,
      true,
      false,
      0,
      -0,
      63,
      64,
      -1,
      2 ** 29,
      -(2 ** 29),
      0.1,
      NaN,
      -Infinity,
      0n,
      -(2n ** 70n),
    ],
    texts: ["", "a", "é", "\ud800", "wide \u4e16", "long ".repeat(30)],
    order: { z: 1, 5: 2, a: 3, 'quo"te\n\u0001': 4, "\u4e16": 5 },
    bare: bare({ ["__proto__"]: 1 }),
    dictionary: { ["k".repeat(100)]: 1, b: twice },
    holes: Object.assign([], { 2: "two" }),
    sparse: Object.assign([], { 1: "near", 4_000_000_000: "far", note: twice }),
    named: Object.assign([1], { total: [2] }),
    map: new Map([
      ["b", 1],
      [2.5, twice],
      [twice, 7n],
      [NaN, undefined],
    ]),
    set: new Set([3, "a", twice]),
    date: new Date(1e12),
    builtIn: [/a+/gi, Object.assign(new RangeError("bad", { cause: twice }), { stack: "here" }), Object(1n)],
    binary: [
      Float64Array.of(1.5),
      Uint8Array.of(1, 2, 3),
      new DataView(Uint8Array.of(4).buffer),
      Uint8Array.of(5).buffer,
    ],
    empty: [{}, [], new Map(), new Set(), new Int16Array(0)],
    rows: range(90, (id) => ({ id, name: `row ${id}` })),
    twice,
  };
  return Object.assign(value, { self: value });
}

export function plantSample(heap) {
  const { root } = heap;
  root.root = root;
  root.mutable = data();
  root.frozen = heap.freeze(data());
  root.nextVersion = heap.freeze({ ...root.frozen, date: null });
  root.byRow = new Map([[root.frozen.rows[80], "eighty"]]);
  root.edited = { a: 1, b: 2, c: 3 };
  delete root.edited.b;
  for (const key of "defgh") root.edited[key] = key;
  root.edited.table = new Map([
    [1, 1],
    [2, 2],
    [3, 3],
  ]);
  root.edited.table.delete(2);
  root.restricted = [Object.freeze(heap.from({ a: 1 })), Object.seal(heap.from(Object.assign([1], { a: 1 })))];
  root.point = new Point(heap, { x: 1.5, name: "first", count: -3, on: true });
  root.point.next = Object.freeze(new Point(heap, { next: root.point }));
  Object.assign(root, { mutex: new Mutex(heap), condition: new Condition(heap) });
  root.mutex.lock();
  root.channels = [new Channel(heap, 2), new Channel(heap), new Channel(heap)];
  for (const channel of root.channels) for (const message of ["taken", root.point, 2]) channel.trySend(message);
  root.channels[1].receive();
  root.channels[2].close();
}

export function checkSample(heap) {
  const { root } = heap;
  const { mutable, frozen, nextVersion, point, mutex, restricted } = root;
  assert.equal(root.root, root);
  for (const read of [mutable, frozen]) {
    const [copy, expected] = [heap.toJS(read), data()];
    assert.deepEqual(copy, expected);
    for (const listed of [(value) => Object.keys(value.order), (value) => [...value.map.keys(), ...value.set]])
      assert.deepEqual(listed(copy), listed(expected));
    for (const found of [read.dictionary.b, read.sparse.note, read.map.get(2.5), read.self.twice])
      assert.equal(found, read.twice);
    assert.deepEqual(
      [read.map.get(read.twice), read.map.has(NaN), read.set.has("a"), read.sparse[4e9]],
      [7n, true, true, "far"],
    );
  }
  assert(Object.isFrozen(frozen.rows[0]) && nextVersion.rows === frozen.rows && heap.freeze(frozen) === frozen);
  assert.equal(root.byRow.get(frozen.rows[80]), "eighty");
  assert.deepEqual([Object.keys(root.edited).join(""), [...root.edited.table.keys()]], ["acdefghtable", [1, 3]]);
  assert.deepEqual([...restricted.map(Object.isFrozen), Object.isSealed(restricted[1])], [true, false, true]);
  assert.throws(() => (restricted[1].b = 1), /sealed/);

  assert(point instanceof Point && point.next.next === point && Object.isFrozen(point.next));
  assert.deepEqual([point.x, point.name, point.count, point.on], [1.5, "first", -3, true]);
  assert(mutex.tryLock() && !root.condition.wait(mutex, 0));
  mutex.unlock();
  const [bounded, open, closed] = root.channels;
  assert.deepEqual([bounded.trySend(3), open.trySend(3), closed.closed], [false, true, true]);
  const drain = (channel) =>
    range(channel.size, () => channel.receive()).map((message) => (message === point ? "point" : message));
  assert.deepEqual(root.channels.map(drain), [
    ["taken", "point"],
    ["point", 2, 3],
    ["taken", "point", 2],
  ]);
}
