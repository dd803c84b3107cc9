// Generates programs that mix references, interior pointers and numbers in every kind of control flow.
// Their results do not depend on addresses, so any heap must give the same ones.

import { follow, interior, link, make, NEW, numberIn } from "./harness.js";
import { STATIC_OBJECT } from "./mock-heap.js";

/** A "ref" is never null, and a "ptr" points at the first number of a node. */
const SORTS = ["ref", "ptr", "int"];
const FUNCTIONS = 6;
const VARIABLES = 3;

export function randomProgram(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 8) % limit;
  };
  const pick = (choices) => choices[below(choices.length)];
  const signatures = Array.from({ length: FUNCTIONS }, () => ({
    params: [pick(SORTS), pick(SORTS)],
    result: pick(SORTS),
  }));
  let labels = 0;
  let scratch = [];

  const variable = (sort) => `$${sort}${below(VARIABLES)}`;
  const temporary = () => scratch[scratch.push(`$t${scratch.length}`) - 1];
  const condition = (depth) => `(i32.and ${value("int", depth)} (i32.const 1))`;

  function call(sort, depth) {
    const index = below(FUNCTIONS);
    const { params, result } = signatures[index];
    if (result !== sort) return value(sort, depth);
    const args = params.map((param) => value(param, depth)).join(" ");
    // Only the first functions are in the table, where they all have one Wasm type.
    const invoke =
      index < 3 && below(2) ? `(call_indirect (type $pair) ${args} (i32.const ${index}))` : `(call $f${index} ${args})`;
    const declared =
      sort === "int" && index < 3
        ? `(call $integer ${invoke})`
        : sort === "ref" && below(2)
          ? `(call $reference ${invoke})`
          : invoke;
    return `(if (result i32) (i32.gt_s (global.get $fuel) (i32.const 0))
      (then (global.set $fuel (i32.sub (global.get $fuel) (i32.const 1))) ${declared}) (else ${value(sort, 0)}))`;
  }

  function orElse(nullable, depth) {
    const [label, t] = [`$l${labels++}`, temporary()];
    return `(block ${label} (result i32) (drop (br_if ${label} (local.tee ${t} ${nullable}) (local.get ${t}))) ${value("ref", depth)})`;
  }

  const SPECIFIC = {
    ref: [
      () => NEW,
      () => make(below(1000)),
      (d) => orElse(follow(value("ref", d), 4 * below(2)), d),
      (d) => orElse(follow(value("ptr", d), -8), d),
      (d) => orElse(`(call $root_get (i32.const ${below(2)}))`, d),
      (d) => `(call $reference (i32.sub ${value("ptr", d)} (i32.const 8)))`,
      (d) => {
        const t = temporary();
        const stores = [0, 4, 0].map((offset) =>
          link(`(local.get ${t})`, offset, below(2) ? "(i32.const 0)" : value("ref", d & 1)),
        );
        return `(block (result i32) (local.set ${t} ${NEW}) ${stores.join(" ")} (local.get ${t}))`;
      },
    ],
    ptr: [
      (d) => interior(value("ref", d)),
      () => `(i32.const ${STATIC_OBJECT + 8})`,
      (d) => `(i32.and (i32.add ${value("ptr", d)} (i32.const 3)) (i32.const -4))`,
      (d) => `(i32.wrap_i64 (i64.shr_u (i64.shl (i64.extend_i32_u ${value("ptr", d)}) (i64.const 32)) (i64.const 32)))`,
      (d) => {
        const t = temporary();
        return `(i32.add (i32.sub ${value("ptr", d)} (local.tee ${t} ${value("ptr", d)})) (block (result i32) ${statement(d)} (local.get ${t})))`;
      },
    ],
    int: [
      () => `(i32.const ${below(1 << 22)})`,
      (d) => numberIn(value("ref", d)),
      (d) => `(i32.load ${value("ptr", d)})`,
      (d) => `(i32.add (i32.mul ${value("int", d)} (i32.const 31)) ${value("int", d)})`,
      (d) => `(i32.eq ${value("ref", d)} ${value("ref", d)})`,
      (d) => `(i32.eqz ${follow(value("ref", d), 0)})`,
      (d) => `(call $host ${value("int", d)})`,
    ],
  };

  function value(sort, depth) {
    if (depth === 0) return `(local.get ${variable(sort)})`;
    const d = depth - 1;
    if (below(2)) return pick(SPECIFIC[sort])(d);
    return pick([
      () => value(sort, 0),
      () => call(sort, d),
      () => call(sort, d),
      () => `(local.tee ${variable(sort)} ${value(sort, d)})`,
      () => `(select ${value(sort, d)} ${value(sort, d)} ${condition(d)})`,
      () => `(if (result i32) ${condition(d)} (then ${value(sort, d)}) (else ${value(sort, d)}))`,
      () => `(block (result i32) ${statement(d)} ${value(sort, d)})`,
    ])();
  }

  function statement(depth) {
    const sort = pick(SORTS);
    const assign = () => `(local.set ${variable(sort)} ${value(sort, depth)})`;
    if (depth === 0) return assign();
    const d = depth - 1;
    const label = `$l${labels++}`;
    return pick([
      assign,
      assign,
      () => "(call $collect)",
      () => link(value("ref", d), 4 * below(2), value("ref", d)),
      () => `(call $root_set (i32.const ${below(2)}) ${value("ref", d)})`,
      () => `(i32.store ${value("ptr", d)} ${value("int", d)})`,
      () => `(call $mix ${value("int", depth)})`,
      () => `(if ${condition(d)} (then ${statement(d)} ${statement(d)}))`,
      () =>
        `(block ${label} (block ${label}a (block ${label}b (br_table ${label} ${label}a ${label}b (i32.and ${value("int", d)} (i32.const 3)))) ${statement(d)}) ${statement(d)})`,
      () => {
        const t = temporary();
        return `(local.set ${t} (i32.const 3)) (block ${label}x (loop ${label} ${statement(d)} (br_if ${label}x (i32.eqz (i32.and ${value("int", d)} (i32.const 7))))
          ${statement(d)} (br_if ${label} (local.tee ${t} (i32.sub (local.get ${t}) (i32.const 1))))))`;
      },
    ])();
  }

  function define(name, { params, result }) {
    scratch = [];
    const variables = SORTS.flatMap((sort) => Array.from({ length: VARIABLES }, (_, i) => [sort, `$${sort}${i}`]));
    const initial = (sort) => {
      if (params.includes(sort) && below(3))
        return `(local.get ${pick([params.indexOf(sort), params.lastIndexOf(sort)])})`;
      return { ref: make(below(1000)), ptr: interior(make(below(1000))), int: `(i32.const ${below(1000)})` }[sort];
    };
    const body = [
      ...variables.map(([sort, local]) => `(local.set ${local} ${initial(sort)})`),
      ...Array.from({ length: 3 }, () => statement(3)),
      `(if ${condition(1)} (then (return ${value(result, 2)})))`,
      ...Array.from({ length: 3 }, () => statement(3)),
      `(call $mix ${numberIn(value("ref", 0))}) (call $mix (i32.load ${value("ptr", 0)}))`,
      value(result, 3),
    ];
    const locals = [...variables.map(([, local]) => local), ...scratch].map((local) => `(local ${local} i32)`);
    return `(func ${name} ${"(param i32)".repeat(params.length)} (result i32) ${locals.join(" ")}\n${body.join("\n")})`;
  }

  return `
    (type $pair (func (param i32 i32) (result i32)))
    (table 3 funcref) (elem (i32.const 0) $f0 $f1 $f2)
    (global $fuel (mut i32) (i32.const 0))
    (global $sum (mut i32) (i32.const 0))
    (func $mix (param i32) (global.set $sum (i32.add (i32.mul (global.get $sum) (i32.const 33)) (local.get 0))))
    ${signatures.map((signature, i) => define(`$f${i}`, signature)).join("\n")}
    ${define("$top", { params: [], result: "int" })}
    (func (export "main") (result i32) (global.set $fuel (i32.const 8)) (call $mix (call $top)) (global.get $sum))`;
}
