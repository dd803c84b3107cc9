// Inlining, unrolling, mirrors and shared fast paths change how the code runs, and never what it computes.

import binaryen from "assemblyscript/binaryen";
import { describe, expect, test } from "vitest";
import {
  COLLECT,
  expandModule,
  follow,
  link,
  load,
  make,
  NEW,
  numberIn,
  parse,
  repeat,
  run,
  withMain,
} from "./harness.js";

const [a, i, n, p] = ["$a", "$i", "$n", "$p"].map((local) => `(local.get ${local})`);
const add = (local, value) => `(local.set ${local} (i32.add (local.get ${local}) ${value}))`;
const root = (index) => `(call $root_get (i32.const ${index}))`;
const setRoot = (index, value) => `(call $root_set (i32.const ${index}) ${value})`;

function expandedText(text, options) {
  const module = parse(text);
  expandModule(module, options);
  const expanded = module.emitText();
  module.dispose();
  return expanded;
}

describe("unrolling", () => {
  const step = `${add("$p", i)} ${add("$i", "(i32.const 1)")}`;
  const more = `(i32.lt_u ${i} ${n})`;
  const LOOPS = {
    "a test at the top": `(loop $l (if ${more} (then ${step} (br $l)))) ${p}`,
    "a test at the bottom": `(if ${n} (then (loop $l ${step} (br_if $l ${more})))) ${p}`,
    "a result": `(loop $l (result i32) (if ${more} (then ${step} (br $l))) ${p})`,
    "no way out but a return": `(loop $l (if (i32.eqz ${more}) (then (return ${p}))) ${step} (br $l))`,
    "a switch": `(block $out (loop $l (br_if $out (i32.eqz ${more})) ${step} (block $odd (br_table $l $odd (i32.and ${i} (i32.const 1)))) (br $l))) ${p}`,
  };

  test.each(Object.keys(LOOPS))("a loop with %s makes the same turns, and still polls", (name) => {
    const { exports, heap } = load(withMain(LOOPS[name]), { optimize: true });
    for (let turns = 0; turns < 20; turns++) expect(exports.main(turns)).toBe(Math.abs(turns * (turns - 1)) / 2);
    heap.calls.poll = 0;
    exports.main(800);
    expect(heap.calls.poll).toBeGreaterThanOrEqual(100);
    expect(heap.calls.poll).toBeLessThan(400);
  });

  test("a list that moves at each poll is walked to its end", () => {
    const build = repeat(
      "$i",
      50,
      `(local.set $b ${make(2)}) ${link("(local.get $b)", 0, a)} (local.set $a (local.get $b))`,
    );
    const walk = `(loop $l ${add("$p", numberIn(a))} (br_if $l (local.tee $a ${follow(a, 0)})))`;
    expect(run(`${build} ${walk} ${p}`, { optimize: true }).result).toBe(100);
  });
});

describe("inlining", () => {
  test("a callee's locals start as zero on every turn", () => {
    const others = "(func $once (result i32) (local $x i32) (local.tee $x (i32.add (local.get $x) (i32.const 1))))";
    expect(run(`${repeat("$i", 5, add("$p", "(call $once)"))} ${p}`, { others, optimize: true }).result).toBe(5);
  });

  test("calls among a call's operands keep their order and their own parameters", () => {
    const others =
      "(func $less (param i32 i32) (result i32) (if (i32.eqz (local.get 1)) (then (return (i32.const -1)))) (i32.sub (local.get 0) (local.get 1)))";
    const text = withMain(
      `(call $less (call $less ${n} (i32.const 0)) (call $less (call $less (i32.const 50) ${n}) (i32.const 3)))`,
      others,
    );
    expect(load(text, { optimize: true }).exports.main(7)).toBe(-41);
    expect(expandedText(text, { optimize: true })).not.toContain("$less");
  });

  test("a recursion polls less often, but at every depth", () => {
    const others = `(func $sum (param $n i32) (result i32) (if (result i32) ${n} (then (i32.add ${n} (call $sum (i32.sub ${n} (i32.const 1))))) (else ${n})))`;
    const { result, heap } = run(`(call $sum ${n})`, { others, n: 90, optimize: true });
    expect(result).toBe(4095);
    expect(heap.calls.poll).toBeGreaterThan(25);
    expect(heap.calls.poll).toBeLessThan(45);
  });

  test("a copy traps at the line of its original", () => {
    const text = `(func $divide (param i32) (result i32)
      ;;@ callee.ts:7:1
      (i32.div_u (i32.const 100) (local.get 0)))
      ${withMain(`(loop $l
        ;;@ caller.ts:3:1
        ${add("$p", `(call $divide ${n})`)}
        ;;@ caller.ts:4:1
        (br_if $l (local.tee $n (i32.rem_u ${n} ${p})))) ${p}`)}`;
    binaryen.setDebugInfo(true);
    const lines = expandedText(text, { optimize: true }).split("\n");
    const placesOf = (operator) =>
      lines.flatMap((line, at) =>
        line.includes(operator)
          ? [
              lines
                .slice(0, at)
                .findLast((each) => each.includes(";;@"))
                .trim(),
            ]
          : [],
      );
    expect(placesOf("i32.div_u")).toEqual(Array(8).fill(";;@ callee.ts:7:1"));
    expect(placesOf("i32.rem_u")).toEqual(Array(8).fill(";;@ caller.ts:4:1"));
  });
});

describe("mirrors", () => {
  const around = (safepoint) => withMain(`${setRoot(1, make(7))} ${safepoint} ${numberIn(root(1))}`);
  const SAFEPOINTS = {
    "a collection": COLLECT,
    "an allocation": `(drop ${NEW})`,
    "a poll": repeat("$i", 2, ""),
    "an import": `(drop (call $host ${n}))`,
    "a safe region": "(call $safe_enter) (call $safe_leave)",
  };

  describe.each([undefined, 0])("with a fast path budget of %s", (fastPathBudget) => {
    test.each(Object.keys(SAFEPOINTS))("follow an object that moves during %s", (name) => {
      expect(load(around(SAFEPOINTS[name]), { fastPathBudget }).exports.main(0)).toBe(7);
    });
  });

  test.each(Object.keys(SAFEPOINTS))("planted: a pin round that goes unseen in %s is noticed", (name) => {
    expect(load(around(SAFEPOINTS[name]), { hidesPinRounds: true }).exports.main(0)).not.toBe(7);
  });

  test("follow an object that moves between two calls from the host", () => {
    const { exports, heap } = load(withMain(`(if ${n} (then ${setRoot(0, make(7))})) ${numberIn(root(0))}`), {
      requestPolls: false,
    });
    exports.main(1);
    heap.collect();
    expect(exports.main(0)).toBe(7);
  });

  test("spare the barrier", () => {
    const { report } = load(withMain(`${setRoot(0, make(7))} (i32.add ${numberIn(root(0))} ${numberIn(root(0))})`));
    expect([report.loadBarriers, report.loadBarriersElided]).toEqual([0, 2]);
  });

  test("are not used if a root is set by a computed index", () => {
    const body = `${setRoot(1, make(7))} (call $root_set ${n} ${make(8)}) ${numberIn(root(1))}`;
    expect(run(body, { n: 1, requestPolls: false }).result).toBe(8);
  });
});

test("a fast path beyond the budget is shared", () => {
  const text = withMain(
    `(local.set $a ${make(1)}) ${link(a, 0, make(2))} ${Array(20)
      .fill(add("$p", numberIn(follow(a, 0))))
      .join(" ")} ${p}`,
  );
  const heals = (fastPathBudget) => expandedText(text, { fastPathBudget }).match(/call \$~ebb\/heal/g).length;
  expect([heals(undefined), heals(0)]).toEqual([20, 1]);
  expect(load(text, { fastPathBudget: 0, marking: true }).exports.main(0)).toBe(40);
});
