// Random operations on shared objects and on plain ones must agree, while the collector moves everything.

import assert from "node:assert/strict";
import { test } from "vitest";
import { SEED, randomSource } from "../containers/random.js";
import { STRESSED, openHeap } from "./support.js";

const STEPS = 12_000;
const POOL = 24;
const PRIMITIVES = [
  0,
  -0,
  1,
  7,
  -3,
  2 ** 30,
  1.5,
  NaN,
  "",
  "a",
  "b",
  "\ud800",
  "long ".repeat(30),
  5n,
  true,
  false,
  null,
  undefined,
];
const KEYS = ["a", "b", "c", "0", "17", "toString", "é", "k".repeat(100)];

// Each takes the subject, two small integers, a key and two values.
const OPERATIONS = {
  object: [
    (o, i, j, key, value) => (o[key] = value),
    (o, i, j, key, value) => (o[`p${i}`] = value),
    (o, i, j, key) => i === 0 && delete o[key],
    (o, i, j, key) => Object.hasOwn(o, key) && o[key],
    (o, i) => [o[`p${i}`], `p${i}` in o],
    (o) => [...Object.keys(o), ...Object.values(o)],
    (o, i, j) => i === 1 && j === 1 && Array.from({ length: 70 }, (_, n) => (o[`wide${n}`] = n)),
  ],
  array: [
    (a, i, j, key, value) => a.push(value),
    (a, i, j, key, value, other) => a.push(value, other),
    (a, i, j, key, value, other) => a.unshift(...[value, other].slice(j & 1)),
    (a) => a.pop(),
    (a) => a.shift(),
    (a, i, j, key, value, other) => a.splice(i - 4, j - 4, ...[value, other].slice(j % 3)),
    (a, i) => a.splice(i * 8),
    (a, i, j, key, value) => (a[i] = value),
    (a, i) => [a[i], i in a, a.length, a.at(-1)],
    (a, i) => delete a[i],
    (a, i, j) => j === 0 && (a.length = i * i),
    (a, i, j, key, value) => [a.indexOf(value), a.includes(value), a.fill(value, i, j).length],
    (a, i, j) => [...a.reverse().copyWithin(i, j)],
    (a) => [...a.sort((x, y) => (typeof x).localeCompare(typeof y)), ...Object.keys(a)],
  ],
  map: [
    (m, i, j, key, value, other) => m.set(value, other).size,
    (m, i, j, key, value) => m.set(i * 12 + j, value).size,
    (m, i, j, key, value) => [m.get(value), m.has(value), m.get(i)],
    (m, i, j, key, value) => [m.delete(value), m.delete(i * 12 + j)],
    (m, i, j) => i === 0 && j === 0 && m.clear(),
    (m) => [...m.keys(), ...m.values()],
  ],
  set: [
    (s, i, j, key, value) => s.add(value).add(i).size,
    (s, i, j, key, value) => [s.has(value), s.delete(value), s.delete(j)],
    (s) => [...s],
  ],
};
const FRESH = {
  object: () => ({ b: 1, a: "x" }),
  array: () => [1, "two"],
  map: () => new Map([["a", 1]]),
  set: () => new Set(),
};

test.each([0, 1])(`agree with plain objects, with %i collector threads (SEED=${SEED})`, async (collectorThreads) => {
  const heap = await openHeap({ ...STRESSED, collectorThreads });
  const random = randomSource(SEED + collectorThreads);
  const pick = (items) => items[random(items.length)];
  const twins = new Map();
  const twinOf = (plain) => twins.get(plain) ?? plain;
  const create = () => {
    const kind = pick(Object.keys(FRESH));
    const plain = FRESH[kind]();
    twins.set(plain, heap.from(plain));
    return { kind, plain };
  };
  const pool = Array.from({ length: POOL }, create);
  const value = () => (random(3) ? pick(PRIMITIVES) : pick(pool).plain);

  for (let step = 0; step < STEPS; step++) {
    if (random(100) === 0) pool[random(POOL)] = create();
    const { kind, plain } = pick(pool);
    const operation = pick(OPERATIONS[kind]);
    const args = [random(12), random(12), pick(KEYS), value(), value()];
    const expected = operation(plain, ...args);
    const actual = operation(twinOf(plain), ...args.map(twinOf));
    const isList = Array.isArray(expected) && !twins.has(expected);
    const agrees = isList
      ? actual.length === expected.length &&
        [...expected.keys()].every(
          (at) => at in actual === at in expected && Object.is(actual[at], twinOf(expected[at])),
        )
      : Object.is(actual, twinOf(expected));
    assert(agrees, `step ${step}: ${operation}`);
    // Garbage keeps the cycles coming when this thread has to run them.
    if (step % 16 === 0) heap.root.garbage = "g".repeat(4000);
  }
  await heap.collect();
  assert(heap.stats().relocatedBytes > 0);
  for (const { kind, plain } of pool) {
    const contents = (subject) =>
      kind === "map"
        ? [...subject.keys(), ...subject.values()]
        : kind === "set"
          ? [...subject]
          : Object.values(subject);
    const actual = contents(twinOf(plain));
    assert.equal(actual.length, contents(plain).length);
    assert(contents(plain).every((item, at) => Object.is(actual[at], twinOf(item))));
  }
});
