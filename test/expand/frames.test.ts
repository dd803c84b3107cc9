// The mock heap poisons whatever is not in a frame, so a right result shows that it was rooted.

import { describe, expect, test } from "vitest";
import { COLLECT, follow, interior, link, make, NEW, numberIn, repeat, run } from "./harness.js";
import { POISON, STATIC_OBJECT, THREAD } from "./mock-heap.js";

const [a, b, p, q, n, i] = ["a", "b", "p", "q", "n", "i"].map((name) => `(local.get $${name})`);
const afterCollection = (pointer) => `(local.set $p ${pointer}) ${COLLECT} (i32.load ${p})`;
const frameSizes = ({ heap }) => heap.seenFrames.map((frames) => frames.length);

test("the mock heap poisons an object whose address is hidden from the pass", () => {
  expect(run(afterCollection(`(call $integer ${interior(make(7))})`)).result).toBe(POISON);
});

describe.each([0, 1])("a derived pointer keeps its base, on path %i", (path) => {
  test.each([
    ["a sum", interior(make(7))],
    ["a difference", `(i32.sub ${make(7)} (i32.const -8))`],
    ["alignment", `(i32.and (i32.add ${make(7)} (i32.const 11)) (i32.const -4))`],
    ["a select", `(select ${interior(make(7))} ${interior(make(7))} ${n})`],
    ["an if", `(if (result i32) ${n} (then ${interior(make(7))}) (else ${interior(make(7))}))`],
    ["a branch", `(block $out (result i32) (drop (br_if $out ${interior(make(7))} ${n})) ${interior(make(7))})`],
    ["a vector lane", `(i32x4.extract_lane 1 (i32x4.splat ${interior(make(7))}))`],
    ["a callee's argument", `(call $inside ${make(7)})`],
    ["a callee's own object", "(call $fresh)"],
    ["either of the two", `(call $either ${make(7)} ${n})`],
    ["a call through a table", `(call_indirect (param i32 i32) (result i32) ${make(7)} ${n} (i32.const 0))`],
    ["one of several results", "(tuple.extract 2 1 (call $both))"],
  ])("through %s", (_name, pointer) => {
    const others = `(table 1 funcref) (elem (i32.const 0) $either)
      (func $inside (param i32) (result i32) ${interior("(local.get 0)")})
      (func $fresh (result i32) ${interior(make(7))})
      (func $both (result i32 i32) (tuple.make 2 (i32.const 1) (call $fresh)))
      (func $either (param i32 i32) (result i32) (if (local.get 1) (then (return (call $fresh)))) (call $inside (local.get 0)))`;
    expect(run(afterCollection(pointer), { others, n: path }).result).toBe(7);
  });
});

describe("rooted", () => {
  test("an operand while a later one allocates", () => {
    expect(
      run(
        `(local.set $a ${NEW}) ${link(a, 0, NEW)} ${link(follow(a, 0), 0, make(7))} ${numberIn(follow(follow(a, 0), 0))}`,
      ).result,
    ).toBe(7);
  });

  test("an operand whose local is overwritten meanwhile", () => {
    const overwrite = `(block (result i32) (local.set $a (i32.const 12345)) ${COLLECT} (i32.const 8))`;
    expect(run(`(local.set $a ${make(7)}) (i32.load (i32.add ${a} ${overwrite}))`).result).toBe(7);
  });

  test("both ends of a difference that is added again in a loop", () => {
    const body = `(local.set $a ${make(1)}) (local.set $q (i32.sub ${make(7)} ${a})) (local.set $p ${interior(a)})
      ${repeat("$i", 1, `(local.set $p (i32.add ${p} ${q})) ${COLLECT}`)} ${COLLECT} (i32.load ${p})`;
    expect(run(body).result).toBe(7);
  });

  test("an interior pointer that is passed to a callee that loops", () => {
    const others = `(func $spin (param $p i32) (result i32) (local $i i32) ${repeat("$i", 3, "")} (i32.load ${p}))`;
    expect(run(`(call $spin ${interior(make(7))})`, { others }).result).toBe(7);
  });

  test("the best of many candidates, when it starts as a static object", () => {
    const body = `(local.set $p (i32.const ${STATIC_OBJECT + 8}))
      ${repeat("$i", 20, `(local.set $q ${interior(`(call $make ${i})`)}) (local.set $p (select ${q} ${p} (i32.eq ${i} (i32.const 7))))`)} (i32.load ${p})`;
    expect(run(body).result).toBe(7);
  });

  test("a reference that a callee chooses each time round, given where the static data ends", () => {
    const others = "(func $choose (param i32 i32 i32) (result i32) (select (local.get 0) (local.get 1) (local.get 2)))";
    const body = `(local.set $a (i32.const ${STATIC_OBJECT}))
      ${repeat("$i", 20, `(local.set $a (call $choose (call $make ${i}) ${a} (i32.eq ${i} (i32.const 7))))`)} ${numberIn(a)}`;
    expect(run(body, { others, staticEnd: THREAD }).result).toBe(7);
  });

  test("the owner of a raw pointer", () => {
    const body = `(local.set $a ${make(7)}) (i32.store offset=12 ${a} ${interior(a)})
      ${afterCollection(`(call $derive ${a} (i32.load offset=12 ${a}))`)}`;
    expect(run(body).result).toBe(7);
  });

  test("a number that is declared a reference", () => {
    expect(run(afterCollection(interior(`(call $reference (call $integer ${make(7)}))`))).result).toBe(7);
  });

  test("an object up to its keep marker and no further", () => {
    const outcome = run(`(local.set $a ${NEW}) ${COLLECT} (call $keep ${a}) ${COLLECT} ${n}`, { requestPolls: false });
    expect(frameSizes(outcome)).toEqual([0, 1, 0]);
  });
});

describe("not rooted", () => {
  test.each([0, 1])("a number in a local that holds a reference on the other path (%i)", (path) => {
    const body = `(if ${n} (then (local.set $a ${make(7)})) (else (local.set $a (i32.const 1234568)))) ${COLLECT}
      (if (result i32) ${n} (then ${numberIn(a)}) (else ${a}))`;
    const { result, heap } = run(body, { n: path });
    expect([result, heap.seenFrames.at(-1)[0] !== 0]).toEqual(path ? [7, true] : [1234568, false]);
  });

  test("the object behind a length, so lengths can be summed and used as an offset", () => {
    const others = `(func $skip (param i32) (result i32) (i32.add (local.get 0) (i32.const 2)))`;
    const body = `${repeat("$i", 4, `(local.set $q (i32.add ${q} (i32.sub (call $skip (local.tee $b ${NEW})) ${b})))`)}
      (i32.load (i32.add ${make(7)} ${q}))`;
    const outcome = run(body, { others });
    expect([outcome.result, Math.max(...frameSizes(outcome))]).toEqual([7, 0]);
  });

  test("the head of a list that is being walked", () => {
    const outcome = run(
      `(local.set $a ${NEW}) ${repeat("$i", 3, `${link(a, 0, `(local.tee $b ${NEW})`)} (local.set $a ${b})`)} ${numberIn(a)}`,
    );
    expect(Math.max(...frameSizes(outcome))).toBe(1);
  });

  test("anything around a call whose only safepoint is on the way to a trap", () => {
    const others = `(func $check (param i32) (if (local.get 0) (then (drop (call $host ${make(1)})) (unreachable))))`;
    const body = `(local.set $a ${make(7)}) (call $check ${n}) ${numberIn(a)}`;
    const { result, report } = run(body, { others });
    expect([result, report.frames]).toEqual([7, 1]);
    expect(() => run(body, { others, n: 1 })).toThrow("unreachable");
  });

  test("but an argument is, if it is used on the way to the trap", () => {
    const others = `(func $fail (param i32) ${COLLECT} (drop (call $host ${numberIn("(local.get 0)")})) (unreachable))`;
    const seen = [];
    expect(() => run(`(call $fail ${make(7)}) ${n}`, { others, host: (value) => seen.push(value) })).toThrow(
      "unreachable",
    );
    expect(seen).toEqual([7]);
  });
});

describe("a sum of the addresses of many objects", () => {
  const summing = repeat("$i", 20, `(local.set $q (i32.add ${q} ${NEW}))`);

  test("is allowed as a number", () => {
    expect(run(`${summing} (i32.and ${q} (i32.const 15))`).result).toBe(0);
  });

  test("is refused as an address, in a callee too", () => {
    expect(() => run(`${summing} (i32.load ${q})`)).toThrow(/^main: reaches memory through a sum/);
    expect(() =>
      run(`${summing} (call $read ${q})`, { others: "(func $read (param i32) (result i32) (i32.load (local.get 0)))" }),
    ).toThrow(/^main: /);
  });
});
