// Whatever the linker cannot make safe, it refuses with a message that names the culprit.

import { expect, test } from "vitest";
import { linkModule } from "../../dist/build/link/index.js";
import { link, moduleText, NODE } from "./support.js";

const inFunction = (body) => `(func $culprit (export "main") (param $n i32) ${body})`;

test.each([
  ["typo 0", /"typo 0": the first word must be one of type, /],
  ["type x array", /the id must be a whole number/],
  ["type 0", /the form is missing/],
  ["type 0 array; type 0 buffer", /"type 0 buffer": id 0 is declared twice/],
  ["type 0 fields ref i64", /"type 0 fields ref i64": a field is ref, mixed or raw/],
  ["type 0 array raw", /array are all traced/],
  ["type 0 buffer ref", /buffer are all raw/],
  ["type 0 array reshapable", /only a type of fields/],
  ["point 0 moving point 1 manual", /semicolon missing/],
  ["shared-roots 0x40002 1", /multiple of 4/],
  ["shared-roots 0x4fffc 2", /must lie in the static data, from 0x40000 .* 0x50000/],
  ["shared-roots 0x40000 2; shared-roots 0x40004 1", /0x40004 is declared twice/],
  ["thread-roots 1; thread-roots 2", /only once/],
  ["once missing", /"once missing": no function is exported/],
  ["once main", /must take and return nothing/],
])("the declaration %s", async (declarations, message) => {
  await expect(link(moduleText(declarations, inFunction("")))).rejects.toThrow(message);
});

test.each([
  ["(drop (call $alloc #4 #0))", /culprit: allocates 4 bytes of type 0, whose fields take 8/],
  ["(drop (call $alloc #8 #5))", /culprit: allocates type 5, which is not declared/],
  ["(drop (call $reserve #1 #8 #0))", /culprit: reserves on point 1, which is not declared/],
  ["(drop (call $reserve @n #8 #0))", /culprit: .* must be constants/],
  ["(drop (call $reserve #0 #8 #1))", /culprit: reserves the reshapable type 1 on a nonmoving point/],
  ["(drop (call $reserve #2 #8 #0))", /culprit: reserves type 0, which has references, on a manual point/],
  ["(i32.store @n (call $alloc #8 #0))", /culprit: writes a reference to memory with a plain instruction/],
  ["(drop (i32.atomic.rmw.cmpxchg @n #0 (call $alloc #8 #0)))", /culprit: writes a reference to memory/],
  ["(global.set $global (call $alloc #8 #0))", /culprit: writes a reference to a Wasm global/],
  [
    "(call $store #0x40000 #4 (call $alloc #8 #0))",
    /culprit: stores to the static slot at 0x40004, which no shared-roots/,
  ],
  ["(drop (call $compare_exchange #0x40008 #0 (call $alloc #8 #0)))", /culprit: stores to the static slot at 0x40008/],
  [
    "(call $store (call $alloc #8 #0) #4 (call $alloc #8 #0))",
    /culprit: uses a store marker at offset 4 of a new object of type 0, where no reference/,
  ],
  [
    "(call $store_mixed (call $alloc #8 #2) #2 @n)",
    /culprit: uses a store marker at offset 2 of a new object of type 2/,
  ],
  [
    "(i32.store (call $reserve #0 #8 #0) @n)",
    /culprit: writes with a plain instruction to offset 0 of a new object of type 0, where a reference/,
  ],
  ["(i32.store8 offset=3 (call $alloc @n #0) #42)", /culprit: writes with a plain instruction to offset 3/],
  ["(call $store (call $alloc #8 #2) #8 @n)", /culprit: writes to offset 8 .* outside its 8 bytes/],
  ["(f64.store offset=4 (call $alloc #8 #0) (f64.const 1))", /culprit: writes to offset 4 .* outside its 8 bytes/],
  ["(call $reshape @n #0)", /culprit: reshapes to type 0, which is not declared reshapable/],
  ["(drop (call $root_get #0))", /culprit: uses root 0, but thread-roots declares 0/],
  ["(drop (memory.grow #1))", /culprit: grows the memory/],
  ["(i32.store offset=0x10000 #4 #1)", /culprit: reaches address 0x10004/],
  ["(call $safe_enter)", /culprit: has a return inside a safe region/],
  ["(call $safe_enter) (call $collect) (call $safe_leave)", /culprit: has a collect inside a safe region/],
  [
    "(loop $more (br_if $more (i32.load (local.tee $n (i32.add @n (i32.shr_u (call $load_mixed #0x40000 #0) #1))))))",
    /^function culprit: reaches memory through a sum .* `integer` marker/,
  ],
  ["(call $safe_leave)", /culprit: has a safe_leave with no safe_enter/],
  ["(if @n (then (call $safe_enter))) (call $safe_leave)", /culprit: reaches one place both inside and outside/],
])("the code %s", async (body, message) => {
  await expect(
    link(
      moduleText(
        `${NODE} type 1 fields ref reshapable; type 2 array; point 0 nonmoving; point 2 manual`,
        `(global $global (export "global") (mut i32) #0) ${inFunction(body)}`,
      ),
    ),
  ).rejects.toThrow(message);
});

test.each([
  ["after a reshape", "(call $reshape (local.tee $n (call $alloc #4 #1)) #2) (i32.store @n #42)"],
  [
    "behind a test of its type",
    "(if (i32.load (i32.sub (local.tee $n (call $alloc #8 #0)) #8)) (then (i32.store @n #42)))",
  ],
  ["past its fields", "(i32.store offset=12 (call $alloc #16 #0) @n)"],
  ["with zeros", "(memory.fill (call $alloc #8 #0) #0 #8)"],
])("a new object may be written %s", async (_name, body) => {
  const { binary } = await link(
    moduleText(`${NODE} type 1 fields ref reshapable; type 2 fields raw reshapable`, inFunction(body)),
  );
  expect(WebAssembly.validate(binary)).toBe(true);
});

/** With no marker, some of these modules would be lowered as WasmGC. */
const A_MARKER = '(import "ebb:markers" "collect" (func))';

test.each([
  ['(import "ebb:markers" "allocate" (func))', /marker allocate: there is no such marker; the markers are alloc, /],
  ['(import "ebb:markers" "link" (func (param i32 i32)))', /marker link: there is no such marker/],
  [
    '(import "ebb:markers" "load" (func (param i32) (result i32)))',
    /marker load: has the wrong signature; it must take 2 i32 and return an i32/,
  ],
  ['(import "ebb:markers" "load" (global i32))', /ebb:markers.load: a marker is a function/],
  ['(import "ebb:markers" "collect" (func $f)) (export "f" (func $f))', /marker collect: can only be called directly/],
  ['(import "ebb" "poll" (func))', /ebb.poll: is private/],
  ['(func (export "__ebb_start"))', /export __ebb_start: names that start with/],
  ["(func $__ebb_start)", /function __ebb_start: names that start with/],
  [`${A_MARKER} (func $f) (global $g funcref (ref.func $f))`, /global g: holds a function reference/],
  [
    `${A_MARKER} (table 1 externref) (func $f (drop (table.get 0 (i32.const 0))))`,
    /function f: uses an unsupported instruction \(TableGet\)/,
  ],
  [
    '(import "ebb:markers" "safe_leave" (func $leave)) (func (export "main") (call $leave))',
    /^the function exported as main: has a safe_leave/,
  ],
  [
    '(import "host" "f" (func)) (memory 5) (func) (func (drop (memory.grow (i32.const 1))))',
    /^unnamed function 1, counting from 0 after the imports: grows/,
  ],
  ['(table (export "t") 1 funcref)', /exported table t/],
  ['(memory 1) (data $low (i32.const 1024) "x")', /data segment low: must lie in the static data/],
  [
    '(import "env" "base" (global i32)) (memory 5) (data (global.get 0) "x")',
    /data segment .*: its address must be a constant/,
  ],
  ["(memory 20000)", /memory: its initial size/],
  [
    `${A_MARKER} (func $f (result funcref) (ref.func $f)) (elem declare func $f)`,
    /function f: uses an unsupported instruction \(RefFunc\)/,
  ],
])("the module %s", async (fields, message) => {
  await expect(link(`(module ${fields})`)).rejects.toThrow(message);
});

test("bytes that are no module, and a module that is linked already", async () => {
  expect(() => linkModule(new TextEncoder().encode("(module)"))).toThrow(/^malformed module: expected magic word/);
  const { binary } = await link("(module)");
  expect(() => linkModule(binary)).toThrow(/linked already/);
});

test.each(["", '(import "env" "memory" (memory 5 5 shared))', '(memory $odd.name! (export "memory") 5)'])(
  "any memory becomes the heap's: %s",
  async (memory) => {
    const { binary } = await link(
      `(module ${memory} (func (export "main") ${memory && "(i32.store (i32.const 0x40000) (i32.const 1))"}))`,
    );
    expect(WebAssembly.Module.imports(new WebAssembly.Module(binary))).toContainEqual({
      module: "ebb",
      name: "memory",
      kind: "memory",
    });
  },
);
