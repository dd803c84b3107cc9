// Each thread of a C program has its own stack in memory, wherever wasm-ld put the one that it came with.

import binaryen from "assemblyscript/binaryen";
import { beforeAll, describe, expect, test } from "vitest";
import { linkModule } from "../../dist/build/link/index.js";
import { openHeap, startMutator } from "../collector/support/heaps.js";
import { ABOVE_TABLES, compileC, lacksClang, linkC, PLAIN_NODE, UNOPTIMISED } from "./clang.js";
import { link, moduleText, openStressed } from "./support.js";

const STACK_USER = `
  __attribute__((import_module("host"), import_name("callback"))) int callback(int);
  APART void fill(volatile char *bytes, int count, char with) { while (count--) bytes[count] = with; }
  /** Counts the bytes of its frames that change under it. */
  EBB_EXPORT("nest") int nest(int depth, int with) {
    volatile char bytes[1000];
    fill(bytes, 1000, with);
    int changed = depth ? nest(depth - 1, with) : callback(with);
    for (int i = 0; i < 1000; i++) changed += bytes[i] != with;
    return changed;
  }
  EBB_EXPORT("sized") int sized(int count) { volatile char bytes[count]; return bytes[0] = 7, bytes[0]; }
  EBB_EXPORT("where") int where(void) { volatile char byte; fill(&byte, 1, 0); return (int)&byte; }`;

describe.skipIf(lacksClang)("a stack in memory", () => {
  test.each([
    ["wasm-ld's own layout", [], 60],
    ["no optimisation and no names", [ABOVE_TABLES, ...UNOPTIMISED, "-Wl,--strip-all"], 60],
    ["Rust's layout", ["-Wl,--stack-first,-z,stack-size=1048576,--strip-all"], 1000],
    ["a large size", [ABOVE_TABLES, "-Wl,-z,stack-size=2097152"], 2000],
  ])("with %s is each thread's own, and survives its overflow", async (_name, flags, depth) => {
    const heap = await openStressed(linkC(STACK_USER, flags));
    const other = await startMutator(heap);
    const { nest, sized, where } = heap.exports;
    const [top, otherTop] = [where(), await other.call("where")];
    expect(Math.min(top, otherTop) - depth * 1000).toBeGreaterThan(0x40000);
    expect(Math.abs(top - otherTop)).toBeGreaterThan(depth * 1000);
    await heap.collect();
    expect([nest(depth, 1), await other.call("nest", depth, 2), sized(depth * 1000)]).toEqual([0, 0, 7]);

    expect(() => nest(3000, 1)).toThrow(/^Stack overflow: .* `stack BYTES`/);
    expect(() => sized(0x7fff0000)).toThrow(/^Stack overflow/);
    await expect(other.call("sized", 3 << 20)).rejects.toThrow(/^Stack overflow/);
    expect([where(), nest(depth, 3)]).toEqual([top, 0]);
    expect(Object.keys(heap.exports).sort()).toEqual(["memory", "nest", "sized", "where"]);
  });

  test("has the declared size, keeps outer frames when an inner call throws, and goes with its thread", async () => {
    const callback = (marker) => {
      if (marker === 1) expect(() => heap.exports.nest(5000, 2)).toThrow(/has 4 MiB/);
      return marker === 1 ? heap.exports.nest(10, 3) : 0;
    };
    const { binary } = linkC(`EBB_DECLARE("stack 0x400000"); ${STACK_USER}`);
    const heap = await openHeap({ program: binary, maxBytes: 24 << 20, callback });
    expect(heap.exports.nest(3000, 1)).toBe(0);
    for (let i = 0; i < 5; i++) await (await startMutator(heap)).run(({ heap }) => heap.close());
  });

  test("does not run into the zeroed data below it", async () => {
    const zeroed = `char zeroed[2 << 20];
      EBB_EXPORT("touched") int touched(void) { int sum = 0; for (int i = 0; i < 2 << 20; i++) sum |= ((volatile char *)zeroed)[i]; return sum; }`;
    const { nest, touched } = (await openStressed(linkC(STACK_USER + zeroed, undefined, { debug: true }))).exports;
    expect([nest(1000, 1), touched()]).toEqual([0, 0]);
    expect(() => nest(3000, 1)).toThrow(/^Stack overflow/);
  });

  test("cannot hold a reference, and the refusal gives the cure", () => {
    const main = 'EBB_EXPORT("main") int run(void)';
    expect(() => linkC(`${PLAIN_NODE} ${main} { return node(0, 42)->number; }`, UNOPTIMISED)).toThrow(/-O1 or higher/);
    const outParameter = `APART void use(Node *volatile *n) { ebb_keep(*n); } ${main} { Node *n = node(0, 1); use(&n); return 0; }`;
    expect(() => linkC(PLAIN_NODE + outParameter)).toThrow(/^function run: .* variables whose address is taken/);
  });
});

describe.skipIf(lacksClang)("static data in wasm-ld's own layout", () => {
  const tableOf = (count, value = "") =>
    `volatile int table[${count}] ${value}; EBB_EXPORT("at") int at(int i) { return ++table[i]; }`;

  test.each([
    ["has values", tableOf(4, "= {1}")],
    ["is zeroed and reaches the collector's tables", tableOf(100_000)],
  ])("is refused with the cure if it %s", (_name, source) => {
    expect(() => linkC(source, [])).toThrow(/give wasm-ld --global-base=262144/);
    expect(() => linkC(source)).not.toThrow();
  });

  test("is left alone if it is zeroed and small", async () => {
    const { at } = (await openStressed(linkC(tableOf(100), []))).exports;
    expect([at(5), at(5)]).toEqual([1, 2]);
  });
});

test.each([
  ["a cursor that goes down", "(global.set 0 (i32.sub (global.get 0) #16)) (i32.store (global.get 0) #1)", -16],
  [
    "a cursor that goes up",
    "(global.set 0 (i32.add (global.get 0) #16)) (i32.store (i32.sub (global.get 0) #16) #1)",
    16,
  ],
  ["a counter", "(global.set 0 (i32.sub (global.get 0) #16)) (global.set 0 (i32.add (global.get 0) #16))", 0],
])("%s is not taken for a stack pointer", async (_name, body, step) => {
  const fields = `(global (mut i32) #0x48000) (func (export "main") (result i32) ${body} (global.get 0))`;
  const heap = await openHeap({ program: (await link(moduleText("", fields))).binary });
  expect(heap.exports.main()).toBe(0x48000 + step);
  await expect(link(moduleText("stack 4096", fields))).rejects.toThrow(/no global is a stack pointer/);
});

test("a module that points its stack into its thread data keeps it there", async () => {
  const fields = `(global $__stack_pointer (mut i32) #0x50000)
    (func $start (global.set 0 (i32.add (call $thread_data) #256))) (start $start)
    (func (export "main") (result i32) (local $frame i32)
      (global.set 0 (local.tee $frame (i32.sub (global.get 0) #16))) (i32.store @frame #1)
      (global.set 0 (i32.add @frame #16)) (i32.sub @frame (call $thread_data)))`;
  const heap = await openStressed(await link(moduleText("thread-data 256", fields)));
  expect(heap.exports.main()).toBe(240);
});

const THREAD_LOCALS = `
  static _Thread_local int count = 5;
  static _Thread_local _Alignas(64) char seen[100];
  static int total = 100;
  EBB_EXPORT("bump") int bump(int index) { return 1000000 * ++seen[index] + 1000 * ++total + ++count; }
  EBB_EXPORT("where") char *where(void) { return seen; }`;
const [SHARED_MEMORY, STRIPPED] = ["-Wl,--shared-memory,--max-memory=1048576", "-Wl,--strip-all"];

const LOCAL_EXEC = [ABOVE_TABLES, "-ftls-model=local-exec"];

describe.skipIf(lacksClang).each([[[]], [[SHARED_MEMORY, STRIPPED]]])("thread-local variables with %j", (flags) => {
  let compiled;
  beforeAll(() => void (compiled = compileC(THREAD_LOCALS, [...LOCAL_EXEC, ...flags])));

  test("are each thread's own", async () => {
    const heap = await openHeap({ program: linkModule(compiled, { debug: true }).binary });
    const { bump, where } = heap.exports;
    expect([bump(99), bump(99), where() % 64]).toEqual([1_101_006, 2_102_007, 0]);
    const other = await startMutator(heap);
    await heap.collect();
    expect([await other.call("bump", 99), bump(99)]).toEqual([1_103_006, 3_104_008]);
    expect(Object.keys(heap.exports).sort()).toEqual(["bump", "memory", "where"]);
  });

  test("are refused once an optimiser has hidden them", () => {
    const module = binaryen.readBinaryWithFeatures(compiled, binaryen.Features.All);
    module.runPasses(["simplify-globals", "precompute-propagate", "vacuum"]);
    const optimised = module.emitBinary();
    module.dispose();
    expect(() => linkModule(optimised, { debug: true })).toThrow(/once wasm-opt has run; give Clang/);
  });
});
