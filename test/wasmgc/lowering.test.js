// The constructs that Kotlin and Dart emit, in small modules. spec/run.js and languages/run.js cover the real things.

import { describe, expect, test } from "vitest";
import { WASI } from "node:wasi";
import { linkModule } from "../../dist/build/link/index.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { openHeap, startMutator } from "../collector/support/heaps.js";
import { testShortcuts } from "./shortcuts.js";
import { ASKING, assemble, lower, times } from "./support.js";

const STRESS = { stress: true, verify: true, maxBytes: 64 << 20 };
const open = async (program, imports) => openHeap({ program, imports, ...STRESS });

/** Classes with tables of methods, as Kotlin has them. */
const OBJECTS = `
  (rec (type $method (func (param (ref null $shape)) (result i32)))
    (type $vtable (struct (field (ref $method))))
    (type $shape (sub (struct (field (ref $vtable)) (field $next (mut (ref null $shape))))))
    (type $square (sub $shape (struct (field (ref $vtable)) (field (mut (ref null $shape))) (field i8) (field f64))))
    (type $box (sub $shape (struct (field (ref $vtable)) (field (mut (ref null $shape))) (field anyref)))))
  (type $anys (array (mut anyref))) (type $shorts (array (mut i16))) (type $longs (array (mut i64)))
  (global $ofSquare (ref $vtable) (struct.new $vtable (ref.func $side)))
  (global $ofBox (ref $vtable) (struct.new $vtable (ref.func $content)))
  (table $methods 2 funcref) (elem (table $methods) #0 func $side $square)
  (table $growing 0 100 anyref)
  (data $text "a\\00b\\00\\ff\\ff")
  (func $side (type $method) (struct.get_s $square 2 (ref.cast (ref $square) (local.get 0))))
  (func $content (type $method) (i31.get_s (ref.cast i31ref (struct.get $box 2 (ref.cast (ref $box) (local.get 0))))))
  (func $square (param $side i32) (result (ref $shape))
    (struct.new $square (global.get $ofSquare) (ref.null none) @side (f64.const 1)))
  (func $sum (param $shape (ref null $shape)) (param $sum i32) (result i32)
    (block $end (return_call $sum (struct.get $shape $next (br_on_null $end @shape))
      (i32.add @sum (call_ref $method @shape (struct.get $vtable 0 (struct.get $shape 0 @shape))))))
    @sum)
  (func $two (param $i i32) (param $next (ref null $shape)) (result (ref $shape) i64 (ref $shape))
    (call $square #255) (i64.const 1) (struct.new $box (global.get $ofBox) @next (ref.i31 @i)))
  (func (export "list") (param $count i32) (result i32) (local $i i32) (local $list (ref null $shape)) (local $both (tuple (ref $shape) i64 (ref $shape)))
    ${times(
      "@count",
      `(local.set $both (call $two @i @list))
      (struct.set $shape $next (local.tee $list (tuple.extract 3 0 @both)) (tuple.extract 3 2 @both))`,
    )}
    (return_call $sum @list #0))
  (func (export "shift") (param $to i32) (param $from i32) (param $at i32) (result i32) (local $i i32) (local $all (ref $anys))
    (local.set $all (array.new $anys (call $square #7) #9000))
    ${times("#8000", "(array.set $anys @all @i (struct.new $box (global.get $ofBox) (ref.null none) (ref.i31 @i)))")}
    (array.copy $anys $anys @all @to @all @from #7000)
    (call $sum (ref.cast (ref $shape) (array.get $anys @all @at)) #0))
  (func (export "short") (param $at i32) (result i32) (array.get_s $shorts (array.new_data $shorts $text #0 #3) @at))
  (func (export "long") (param $count i32) (param $at i32) (result i64)
    (array.get $longs (array.new $longs (i64.const -2) @count) @at))
  (type $words (array (mut i32)))
  (func (export "unsigned") (param $count i32) (result i64) (i64.extend_i32_u (array.get $words (array.new $words #-1 @count) #0)))
  (func (export "length") (param $which i32) (result i32)
    (array.len (select (result arrayref) (array.new_default $shorts #3) (array.new_default $longs #5) @which)))
  (func (export "indirect") (param $at i32) (result i32) (call_indirect $methods (type $method) (call $square #4) @at))
  (func (export "cast") (param $which i32) (param $isSquare i32) (result i32)
    (call $side (select (result (ref null $shape)) (struct.new $box (global.get $ofBox) (ref.null none) (ref.null none))
      (select (result (ref null $shape)) (call $square #1) (ref.null none) @isSquare) @which)))
  (func (export "next") (param $which i32) (result i32) (local $shape (ref null $shape))
    (local.set $shape (call $square #1))
    (loop $again (local.set $shape (struct.get $shape $next @shape)) (br_if $again @which)) #0)
  (elem $items anyref (item (ref.i31 #5)) (item (array.new_default $anys #2)))
  (func (export "grow") (param $added i32) (result i32) (table.grow $growing (ref.i31 #1) @added))
  (func (export "init") (result i32)
    (table.init $growing $items #1 #0 #2) (table.copy $growing $growing #0 #1 #2) (table.fill $growing #2 (ref.null none) #1)
    (elem.drop $items)
    (i32.add (i31.get_u (ref.cast i31ref (table.get $growing #0))) (array.len (ref.cast arrayref (table.get $growing #1)))))`;

describe.each([{ debug: true }, {}])("structs, arrays, casts and tables, with %j", (options) => {
  let program;
  const exportsOf = async () => (await open((program ??= lower(OBJECTS, options)))).exports;

  test("objects survive while they move, through virtual calls, tail calls and several results", async () => {
    const { list, shift } = await exportsOf();
    expect(list(30_000)).toBe((30_000 * 29_999) / 2 - 30_000);
    expect([shift(500, 0, 7499), shift(500, 0, 600), shift(0, 500, 6999), shift(0, 500, 100)]).toEqual([
      6999, 100, 7499, 600,
    ]);
    expect(shift(0, 0, 8999)).toBe(7);
  });

  test("arrays of numbers, and tables", async () => {
    const { short, long, length, unsigned, indirect, grow, init } = await exportsOf();
    expect([short(1), short(2), long(1001, 1000), length(1), length(0), indirect(0)]).toEqual([98, -1, -2n, 3, 5, 4]);
    expect(unsigned(1)).toBe(0xffffffffn);
    expect([grow(3), grow(98), init(), grow(97)]).toEqual([0, -1, 7, 3]);
    expect(init).toThrow("out of bounds table access");
  });

  test("each check traps, and says why", async () => {
    const { short, long, shift, indirect, cast, next } = await exportsOf();
    const traps = [
      [() => short(3), "out of bounds array access"],
      [() => long(5, -1), "out of bounds array access"],
      [() => shift(-1, 0, 0), "out of bounds array access"],
      [() => long(2 ** 29, 0), "too large"],
      [() => indirect(1), "indirect call type mismatch"],
      [() => indirect(2), "out of bounds table access"],
      [() => cast(1, 0), "cast failure"],
      [() => cast(0, 0), "cast failure"],
      [() => next(1), "null reference"],
    ];
    for (const [call, message] of traps)
      expect(call).toThrow(
        expect.objectContaining({ name: "RuntimeError", message: expect.stringContaining(message) }),
      );
  });
});

const BOUNDARY = `
  (type $cell (struct (field (mut anyref)))) (type $units (array (mut i16))) (type $thunk (func (result i32)))
  (import "js" "call" (func $call (param externref) (result externref)))
  (import "wasm:js-string" "fromCharCodeArray" (func $text (param (ref null $units) i32 i32) (result (ref extern))))
  (import "wasm:js-string" "concat" (func $concat (param externref externref) (result (ref extern))))
  (import "" "zero\\00 inside" (global $literal (ref extern)))
  (import "WebAssembly" "JSTag" (tag $js (param externref)))
  (tag $own (export "own") (param (ref $cell) i64)) (tag $other)
  (global $constant (ref $cell) (struct.new $cell (any.convert_extern (global.get $literal))))
  (global (export "variable") (mut anyref) (ref.null none))
  (func (export "wrap") (param anyref) (result (ref $cell)) (struct.new $cell (local.get 0)))
  (func (export "unwrap") (param (ref $cell)) (result anyref) (struct.get $cell 0 (local.get 0)))
  (func (export "constant") (result anyref) (global.get $constant))
  (func (export "greet") (result externref) (call $concat (call $text (array.new_fixed $units 2 #104 #105) #0 #2) (global.get $literal)))
  (func (export "churn") (param $count i32) (local $i i32) ${times("@count", "(drop (call $call (ref.null noextern)))")})
  (func $seven (type $thunk) #7) (elem declare func $seven)
  (func (export "thunk") (result (ref $thunk)) (ref.func $seven))
  (func (export "force") (param (ref $thunk)) (result i32) (call_ref $thunk (local.get 0)))
  (func $fail (export "fail") (param $depth i32) (result i32)
    (if (i32.eqz @depth) (then (throw $own (struct.new $cell (ref.i31 #42)) (i64.const 9))))
    (i32.add (call $fail (i32.sub @depth #1)) #1))
  (func (export "newer") (param $callback externref) (result anyref) (local $both (tuple (ref $cell) i64))
    (block $foreign (result externref)
      (block $mine (result (ref $cell) i64)
        (try_table (catch $own $mine) (catch $js $foreign)
          (block $finally (result exnref)
            (try_table (catch_all_ref $finally) (drop (call $call @callback)))
            (return (ref.null none)))
          (throw_ref))
        (unreachable))
      (local.set $both) (return (struct.get $cell 0 (tuple.extract 2 0 @both))))
    (any.convert_extern))
  (func (export "older") (param $depth i32) (result i64) (local $value i64)
    (try $outer (result i64)
      (do (try (do (try (do (try $again (do (drop (call $fail @depth))) (catch_all (rethrow $again)))) (delegate $outer)))
          (catch_all (return (i64.const -1))))
        (i64.const -2))
      (catch $other (i64.const -3))
      (catch $own (local.set $value) (drop) @value)))`;

describe("the boundary with JavaScript, and exceptions", () => {
  let program;
  const call = (callback) => (callback ? callback() : {});
  const imports = {
    js: { call },
    "": new Proxy({}, { get: (_, name) => name }),
    WebAssembly: { JSTag: WebAssembly.JSTag },
  };
  const openIt = (more) => open((program ??= lower(BOUNDARY)), { ...imports, ...more });

  test("values come back as they went in, and an object has one wrapper however it moves", async () => {
    const heap = await openIt();
    const { wrap, unwrap, constant, greet, variable, thunk, force } = heap.exports;
    const values = [null, undefined, 5, -0, 2 ** 30, 1.5, "text", {}, wrap(1)];
    const cells = values.map((value) => wrap(value));
    variable.value = cells[0];
    await heap.collect();
    cells.forEach((cell, index) => expect(unwrap(cell)).toBe(values[index]));
    expect(variable.value).toBe(cells[0]);
    expect([unwrap(constant()), greet()]).toEqual(["zero\0 inside", "hizero\0 inside"]);
    expect([thunk()(), force(thunk())]).toEqual([7, 7]);
    for (const wrong of [null, 5, {}]) expect(() => unwrap(wrong)).toThrow(TypeError);
    for (const wrong of [null, () => 1, wrap]) expect(() => force(wrong)).toThrow(TypeError);
  });

  test("a JavaScript value is let go once the module has dropped it", async () => {
    const heap = await openIt();
    for (let round = 0; round < 10; round++) {
      heap.exports.churn(2000);
      await heap.collect();
    }
    expect(mutatorOf(heap).lowered.references.values.length).toBeLessThan(6000);
  });

  test("both dialects catch by tag, and exceptions pass through JavaScript both ways", async () => {
    const { fail, newer, older, own, wrap } = (await openIt()).exports;
    const thrower = (value) => () => {
      throw value;
    };
    const error = new Error("from JavaScript");
    expect([older(0), older(50), newer(() => 1), newer(() => fail(3))]).toEqual([9n, 9n, null, 42]);
    expect(newer(thrower(error))).toBe(error);
    expect(newer(thrower(new WebAssembly.Exception(own, [wrap("made"), 1n])))).toBe("made");
    expect(() => newer(thrower(new WebAssembly.RuntimeError("a trap")))).toThrow("a trap");
    expect(() => fail(2)).toThrow(expect.toSatisfy((thrown) => thrown.getArg(own, 1) === 9n));
  });

  test("a missing import is named", () => expect(openIt({ js: {} })).rejects.toThrow("not given: js.call"));
});

test("a linear memory is the module's own, from address 0, and Node's WASI can use it", async () => {
  const wasi = new WASI({ version: "preview1", args: ["one", "two"] });
  const program = lower(`(type $cell (struct (field i32)))
    (import "wasi_snapshot_preview1" "args_sizes_get" (func $sizes (param i32 i32) (result i32)))
    (memory (export "memory") 1 2) (data #8 "\\2a")
    (func (export "count") (result i32) (drop (call $sizes #0 #4)) (i32.load #0))
    (func (export "grow") (result i32) (memory.grow #1))
    (func (export "read") (param $at i32) (result i32) (struct.get $cell 0 (struct.new $cell (i32.load8_u offset=8 @at))))`);
  const heap = await open(program, { wasi_snapshot_preview1: wasi.wasiImport });
  wasi.initialize(heap);
  const { count, grow, read, memory } = heap.exports;
  expect(() => read(65536)).toThrow("out of bounds");
  expect([count(), read(0), grow(), grow(), read(65536), memory.buffer.byteLength]).toEqual([2, 42, 1, -1, 0, 131072]);
});

const THREADS = `
  (type $node (struct (field $next (mut (ref null $node))) (field $mark (ref null $node))))
  (type $counts (array (mut i64)))
  (import "ebb:threads" "spawn" (func $spawn (param (ref $node)) (result i32)))
  (import "ebb:threads" "join" (func $join (param i32) (result (ref null $node))))
  (import "ebb:threads" "lock" (func $lock (param i32)))
  (import "ebb:threads" "unlock" (func $unlock (param i32)))
  (import "ebb:threads" "compare_exchange.0" (func $swapNext (param (ref $node) (ref null $node) (ref null $node)) (result (ref null $node))))
  (import "ebb:threads" "compare_exchange" (func $swapCount (param (ref $counts) i32 i64 i64) (result i64)))
  (import "ebb:threads" "compare_exchange" (func $swapWord (param i32 i32 i32) (result i32)))
  (global $mark (ref $node) (struct.new_default $node))
  (global $counts (ref $counts) (array.new_default $counts #2))
  (global $team.locked (mut (ref null $node)) (ref.null none))
  (global $team.turns (mut i32) #100)
  (global $ownTurns (mut i32) #0)
  (func $work (export "ebb_thread") (param $head (ref $node)) (result (ref null $node)) (local $i i32) (local $top (ref null $node))
    (if (i32.eqz (ref.is_null (struct.get $node $mark @head))) (then (unreachable)))
    ${times(
      "#20000",
      `(loop $retry (local.set $top (struct.get $node $next @head))
        (br_if $retry (i32.eqz (ref.eq @top (call $swapNext @head @top (struct.new $node @top (global.get $mark)))))))
      (call $lock #3)
      (global.set $team.locked (struct.new $node (global.get $team.locked) (global.get $mark)))
      (global.set $team.turns (i32.add (global.get $team.turns) #1))
      (call $unlock #3)
      (global.set $ownTurns (i32.add (global.get $ownTurns) #1))`,
    )}
    (drop (call $swapCount (global.get $counts) #1 (i64.const 0) (i64.const 5)))
    (drop (call $swapWord #9 #0 #6))
    @head)
  (func $marked (export "marked") (param $node (ref null $node)) (result i32) (local $count i32)
    (loop $next (if (i32.eqz (ref.is_null @node)) (then
      (local.set $count (i32.add @count (ref.eq (struct.get $node $mark @node) (global.get $mark))))
      (local.set $node (struct.get $node $next @node)) (br $next))))
    @count)
  (func (export "race") (result i32 i32 i32 i32 i64 i32) (local $head (ref $node)) (local $one i32) (local $other i32)
    (local.set $one (call $spawn (local.tee $head (struct.new_default $node))))
    (local.set $other (call $spawn @head))
    (drop (call $work @head))
    (drop (call $join @one))
    (call $marked (call $join @other)) (call $marked (global.get $team.locked))
    (global.get $team.turns) (global.get $ownTurns) (array.get $counts (global.get $counts) #1) (call $swapWord #9 #0 #0))
  (func (export "pair") (result anyref) (struct.new $node (struct.new $node (ref.null none) (global.get $mark)) (global.get $mark)))
  (func (export "doomed") (drop (call $join (call $spawn (struct.new $node (ref.null none) (global.get $mark))))))
  (func (export "join") (param i32) (drop (call $join (local.get 0))))
  (func (export "unlock") (param i32) (call $unlock (local.get 0)))`;

describe("threads", () => {
  let program;
  const openIt = () => open((program ??= lower(THREADS, { shared: ["team.*"] })));

  test("spawned threads share constants, named globals and objects, and keep their other globals", async () => {
    expect((await openIt()).exports.race()).toEqual([60_000, 60_000, 60_100, 20_000, 5n, 6]);
  });

  test("an object goes through the host to another thread, once for each ticket", async () => {
    const heap = await openIt();
    const { ebb_send, ebb_receive, pair } = heap.exports;
    const tickets = Array.from({ length: 300 }, () => ebb_send(pair()));
    const other = await startMutator(heap);
    await heap.collect();
    const count = ({ heap: { exports } }, all) => all.map((ticket) => exports.marked(exports.ebb_receive(ticket)));
    expect(await other.run(count, tickets)).toEqual(tickets.map(() => 2));
    for (const ticket of [tickets[0], 0, 1, 63, -1]) expect(() => ebb_receive(ticket)).toThrow("no object waits");
    await expect(other.call("ebb_receive", ebb_send("text"))).rejects.toThrow("outside the thread");
  });

  test("a spawned thread has the imports of poolImports, and says so if it lacks one", async () => {
    const program = lower(ASKING);
    const poolImports = "data:text/javascript,export default { host: { ask: (number) => number + 1 } }";
    const imports = { host: { ask: () => 0 } };
    expect((await openHeap({ program, imports, poolImports })).exports.relay(3)).toBe(4);
    const { relay } = (await openHeap({ program, imports })).exports;
    expect(() => relay(0)).toThrow(/host.ask is not a function on this thread.* poolImports/);
  });

  test("misuse is named, and a thread that fails ends the program", async () => {
    const { join, unlock, doomed } = (await openIt()).exports;
    expect(() => join(4)).toThrow("did not spawn it");
    expect(() => unlock(1)).toThrow("not held");
    expect(() => unlock(65536)).toThrow("too large");
    expect(doomed).toThrow("A spawned thread failed: unreachable");
  });
});

test.each([
  ['(import "ebb:threads" "sleep" (func))', /ebb:threads.sleep: there is no such import/],
  ['(import "ebb:threads" "spawn" (func (param i32) (result i32)))', /needs an exported function ebb_thread/],
  ['(import "ebb:threads" "compare_exchange" (func (param f32)))', /must take the number of a shared word/],
  ['(import "a" "t" (table $t 1 anyref))', /table t: is imported/],
  ["(memory 1) (memory 1)", /memory: the module must have only one/],
  ["(global $survey (mut anyref) (ref.null none))", /--shared surv: .* similar names are survey/, ["surv"]],
  ["(func (result i32) (ref.null none))", /malformed module/],
])("refuses %s", (fields, message, shared) => {
  expect(() => lower(`${fields} (tag $any)`, { debug: true, shared })).toThrow(message);
});

test("an empty recursion group is read, and a truncated module is refused", () => {
  const header = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  expect(WebAssembly.validate(linkModule(Uint8Array.of(...header, 1, 5, 2, 0x4e, 0, 0x5f, 0)).binary)).toBe(true);
  expect(() => linkModule(assemble(OBJECTS).subarray(0, 200))).toThrow(/^malformed module/);
});

describe("shortcuts", testShortcuts);
