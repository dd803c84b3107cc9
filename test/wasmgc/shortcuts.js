// What the lowering leaves out must never be missed: implied fields, repeated loads, and calls of what has run once.

import { beforeAll, describe, expect, test } from "vitest";
import { SectionId, sectionsOf } from "../../dist/build/binary/cursor.js";
import { Op, readInstruction } from "../../dist/build/binary/instructions.js";
import { findLaxity } from "../../dist/build/binary/strictness.js";
import { openHeap } from "../collector/support/heaps.js";
import { assemble, lower, times } from "./support.js";

const CLASSES = [0, 1, 2, 3, 4, 5];
const each = (text) => CLASSES.map(text).join("\n");
const next = (object) => `(struct.get $node $next ${object})`;
const valueOf = (object) => `(struct.get $node $value ${object})`;
const node = (value, link = "(ref.null none)") => `(struct.new $node ${link} ${value})`;
const send = (table, field) =>
  `(call_ref $method (struct.get $${table} 0 ${field === "" ? "" : `(struct.get $vtable ${field}`} (struct.get $any 0 (call $make @n))${field === "" ? "" : ")"}))`;
/** Reads `a.next.value` before and after the code, as two digits. */
const around = (name, code) => `(func (export "${name}") (param $n i32) (result i32)
  (local $a (ref null $node)) (local $b (ref null $node)) (local $first i32) (local $i i32)
  (local.set $b (local.tee $a (call $pair))) (local.set $first ${valueOf(next("@a"))})
  ${code} (i32.add (i32.mul @first #10) ${valueOf(next("@a"))}))`;

const PROGRAM = `
  (rec (type $method (func (result i32)))
    (type $itable (struct (field (ref $method))))
    (type $vtable (struct (field (ref $method)) (field $few (ref null $itable))))
    (type $any (sub (struct (field (ref $vtable)) (field $mark (ref null $itable)))))
    ${each((n) => `(type $c${n} (sub $any (struct (field (ref $vtable)) (field (ref null $itable)) (field i32))))`)})
  (type $node (struct (field $next (mut (ref null $node))) (field $value i32)))
  (tag $failure (param (ref null $node)))
  ${each((n) => `(func $m${n} (type $method) #${n}) (global $i${n} (ref $itable) (struct.new $itable (ref.func $m${n})))`)}
  ${each((n) => `(global $v${n} (ref $vtable) (struct.new $vtable (ref.func $m${n}) ${n === 3 ? "(ref.null none)" : `(global.get $i${n % 2})`}))`)}
  (func $make (export "make") (param $n i32) (result (ref null $any))
    ${each((n) => `(if (i32.eq @n #${n}) (then (return (struct.new $c${n} (global.get $v${n}) (global.get $i${n}) #${10 + n}))))`)}
    (if (i32.eq @n #6) (then (return (struct.new $c0 (global.get $v0) (global.get $i5) #16))))
    (ref.null none))
  (func (export "many") (param $n i32) (result i32) ${send("vtable", "")})
  (func (export "few") (param $n i32) (result i32) ${send("itable", "$few")})
  (func (export "marked") (param $n i32) (result i32) (call_ref $method (struct.get $itable 0 (struct.get $any $mark (call $make @n)))))
  (func (export "hasTable") (param $n i32) (result i32) (ref.eq (struct.get $any 0 (call $make @n)) (global.get $v2)))
  (func (export "own") (param $n i32) (result i32) (struct.get $c0 2 (ref.cast (ref $c0) (call $make @n))))

  (func $pair (result (ref null $node)) ${node("#0", node("#1"))})
  (func $relink (param $it (ref null $node)) (param $n i32)
    (struct.set $node $next @it ${node("#2")}) (if @n (then (throw $failure ${node("#0", "(call $pair)")}))))
  ${around("stored", `(if @n (then (struct.set $node $next @b ${node("#2")})))`)}
  ${around("assigned", `(if @n (then (local.set $a ${node("#0", node("#2"))})))`)}
  ${around("called", "(if @n (then (call $relink @b #0)))")}
  ${around("caught", "(if @n (then (block $done (try_table (catch_all $done) (call $relink @b #1)))))")}
  ${around("looped", `(if @n (then ${times("#2", `(local.set $first ${valueOf(next("@a"))}) (struct.set $node $next @b ${node("#2")})`)} (local.set $first (i32.sub @first #1))))`)}
  (func (export "thrown") (param $n i32) (result i32) (local $it (ref null $node))
    ${valueOf(`(block $caught (result (ref null $node)) (try_table (catch $failure $caught)
      (throw $failure ${node("@n", "(local.tee $it (call $pair))")})) (unreachable))`)}
    (i32.add ${valueOf(next("@it"))}))

  (global $isReady (mut i32) #0) (global $runs (mut i32) #0)
  (func $prepare (if (global.get $isReady) (then (return))) (global.set $isReady #1)
    (global.set $runs (i32.add (global.get $runs) ${valueOf(next("(call $pair)"))})))
  (func (export "prepared") (param $again i32) (result i32)
    (if @again (then (global.set $isReady #0))) (call $prepare) (call $prepare) (global.get $runs))`;

/** A module of one function, with no parameters or results. */
function withCode(locals, ...code) {
  const body = [...locals, ...code, 0x0b];
  const [header, types, functions] = ["0061736d01000000", "010401600000", "03020100"];
  const before = Buffer.from(header + types + functions, "hex");
  return Uint8Array.of(...before, SectionId.Code, body.length + 2, 1, body.length, ...body);
}

export function testShortcuts() {
  describe.each([{ debug: true }, {}])("with %j", (options) => {
    let program;
    beforeAll(() => void (program = lower(PROGRAM, options)));
    const open = async () => (await openHeap({ program, stress: true, verify: true, maxBytes: 64 << 20 })).exports;

    test("methods and fields that follow from a type are found, and those that vary are kept", async () => {
      const { many, few, marked, hasTable, own } = await open();
      expect(CLASSES.map((n) => many(n))).toEqual(CLASSES);
      expect([0, 1, 2, 4, 5].map((n) => few(n))).toEqual([0, 1, 0, 0, 1]);
      for (const call of [() => few(3), () => few(9), () => many(9)]) expect(call).toThrow("null reference");
      expect([marked(0), marked(6), hasTable(2), hasTable(1), own(0), own(6)]).toEqual([0, 5, 1, 0, 10, 16]);
    });

    test("a field is loaded anew after whatever may change it", async () => {
      const exports = await open();
      for (const name of ["stored", "assigned", "called", "caught", "looped"])
        expect([exports[name](0), exports[name](1)], name).toEqual([11, 12]);
    });

    test("a handler sees what a throw has set, and a function runs once for each time that its flag is clear", async () => {
      const { thrown, prepared } = await open();
      expect([thrown(5), prepared(0), prepared(0), prepared(1)]).toEqual([6, 1, 1, 2]);
    });

    if (!options.debug)
      test("each branch hint stands at an `if`, and a small output stays small", () => {
        const module = new WebAssembly.Module(program);
        const imports = WebAssembly.Module.imports(module).filter(({ kind }) => kind === "function").length;
        const sections = [...sectionsOf(program)];
        const [{ content: hints }, { content: code }] = sections.slice(
          sections.findIndex(({ id }) => id === SectionId.Code) - 1,
        );
        const bodies = code.list(() => code.sized());
        expect(new TextDecoder().decode(hints.sized().bytes)).toBe("metadata.code.branch_hint");
        const found = hints.list(() => {
          const body = bodies[hints.number() - imports];
          return hints.list(() => ((body.at = hints.number()), hints.sized(), readInstruction(body).op));
        });
        expect(new Set(found.flat())).toEqual(new Set([Op.If]));
        expect(program.length).toBeLessThan(32_768);
      });
  });

  test("the calls of a large family go through one function, tail calls too", async () => {
    const numbers = Array.from({ length: 300 }, (_, n) => n);
    const program = lower(
      `(type $cell (struct (field i32))) (type $step (func (param (ref $cell)) (result (ref $cell))))
    (table $steps funcref (elem $down ${numbers.map((n) => `$f${n}`).join(" ")}))
    ${numbers.map((n) => `(func $f${n} (type $step) (struct.new $cell #${n}))`).join("")}
    (func $down (type $step) (local $left i32) (local.set $left (i32.sub (struct.get $cell 0 (local.get 0)) #1))
      (return_call_indirect $steps (type $step) (struct.new $cell @left) (select #0 #8 @left)))
    (func (export "run") (param $n i32) (result i32)
      (struct.get $cell 0 (call_indirect $steps (type $step) (struct.new $cell #50000) @n)))`,
      { debug: true },
    );
    const { run } = (await openHeap({ program, stress: true, verify: true, maxBytes: 64 << 20 })).exports;
    expect([run(0), run(1), run(300)]).toEqual([7, 0, 299]);
  });

  test("what Binaryen would let pass is found", () => {
    const [none, reference] = [[0], [1, 1, 0x64, 0x6e]];
    const [unreachable, drop, set, get] = [0, 0x1a, [0x21, 0], [0x20, 0]];
    expect(findLaxity(assemble(PROGRAM))).toBeUndefined();
    expect(findLaxity(withCode(reference, unreachable, ...set, ...get, drop))).toBeUndefined();
    expect(findLaxity(withCode(reference, 2, 0x40, unreachable, ...set, 0x0b, ...get, drop))).toMatch(
      "before it is set",
    );
    expect(findLaxity(withCode(none, 0xd2, 0, drop))).toMatch("undeclared");
    expect(findLaxity(withCode(none, unreachable, 0x45))).toMatch("leaves values");
    expect(findLaxity(withCode(none, 2, 0x6e, unreachable, 0xfb, 24, 3, 0, 0x6d, 0x6e, 0x0b, drop))).toMatch(
      "no subtype",
    );
  });
}
