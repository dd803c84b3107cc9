// Calls from JavaScript through a table or a funcref, and calls to what the host has put in the table.

import { fileURLToPath } from "node:url";
import binaryen from "assemblyscript/binaryen";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { buildProgram } from "../../dist/build/program.js";
import { Heap } from "../../dist/host/index.js";
import { mutatorOf } from "../../dist/host/internal.js";

const SOURCE = fileURLToPath(new URL("programs/tables.ts", import.meta.url));
const triangle = (length) => (length * (length + 1)) / 2;

/** Only a Wasm function can go in a table. */
function asWasm(call) {
  const module = binaryen.parseText(
    '(module (import "m" "f" (func $f (param i32) (result i32))) (export "f" (func $f)))',
  );
  return new WebAssembly.Instance(new WebAssembly.Module(module.emitBinary()), { m: { f: call } }).exports.f;
}

/** Returns once another thread has collected, which it cannot while this one seems to be running. */
function awaitCollection(heap) {
  const collector = mutatorOf(heap).collector.exports;
  const wanted = collector.requestFullCollection();
  const deadline = Date.now() + 20_000;
  while (collector.fullCollections() < wanted) {
    if (Date.now() > deadline) throw new Error("The collector is held up.");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }
}

describe.each([
  { option: "--exportTable", debug: false },
  { option: "--importTable", debug: true },
])("with $option", ({ option, debug }) => {
  let program;
  beforeAll(async () => {
    const ascArguments = [option, "--enable", "reference-types", "--tableBase", "3"];
    program = new WebAssembly.Module((await buildProgram(SOURCE, { debug, ascArguments })).binary);
  });

  async function start() {
    const env = option === "--importTable" ? { table: new WebAssembly.Table({ element: "anyfunc", initial: 40 }) } : {};
    const seen = { during: () => {} };
    const host = { schedule: (action) => (seen.atStart = action(5)), during: () => seen.during() };
    const heap = await Heap.create({
      program,
      imports: { env, host },
      stress: true,
      verify: true,
      collectorThreads: 1,
    });
    onTestFinished(() => heap.close());
    const table = env.table ?? heap.exports.table;
    return { heap, exports: heap.exports, table, seen, own: (name) => table.get(heap.exports.slotOf(name)) };
  }

  test("the program's functions enter and leave the heap", async () => {
    const { heap, exports, table, seen, own } = await start();
    expect(Object.keys(exports).filter((name) => /entry|slots/.test(name))).toEqual([]);
    expect(table.get(2)).toBeNull();
    expect(own("wide")(2n ** 40n, 0.5)).toBe(2 ** 39);
    seen.during = () => {
      awaitCollection(heap);
      expect(own("divide")(2)).toBe(5);
    };
    expect(own("churn")(3000)).toBe(triangle(3000));

    const sum = own("sum");
    const head = own("chain")(500);
    awaitCollection(heap);
    expect(sum(head)).toBe(triangle(500));

    expect(() => own("divide")(0)).toThrow(/divide by zero at \S*tables\.ts:34$/);
    awaitCollection(heap);
    const triple = own("triple");
    await heap.close();
    expect(() => triple(1)).toThrow(/closed/);
  });

  test("a funcref does so too, and is the function in the table", async () => {
    const { heap, exports, seen, own } = await start();
    expect(seen.atStart).toBe(15);
    expect(exports.pick(true)(2000)).toBe(triangle(2000));
    expect(exports.pick(false)).toBe(own("divide"));
    expect(() => exports.pick(false)(0)).toThrow(/divide by zero/);
    awaitCollection(heap);
  });

  test("the host's functions run in a safe region, and may call back or throw", async () => {
    const { heap, exports, table, own } = await start();
    const slot = table.grow(2);
    table.set(
      slot,
      asWasm((length) => {
        awaitCollection(heap);
        if (length < 0) throw new Error("from the host");
        return own("churn")(length);
      }),
    );
    expect(exports.callSlot(slot, 1000)).toBe(triangle(1000));
    expect(() => exports.callSlot(slot, -1)).toThrow(/^from the host$/);
    expect(() => exports.callSlot(slot + 1, 0)).toThrow(/null function.* at \S*tables\.ts:57$/);
    expect(() => exports.callSlot(slot + 2, 0)).toThrow(/out of bounds/);
    table.set(slot + 1, own("wide"));
    expect(() => exports.callSlot(slot + 1, 0)).toThrow(/signature mismatch/);
    table.set(slot + 1, own("chain"));
    expect(exports.sumOfSlot(slot + 1, 2000)).toBe(triangle(2000));
  });

  test("the host may replace one of the program's slots", async () => {
    const { exports, table } = await start();
    expect(exports.callSlot(exports.slotOf("triple"), 2)).toBe(6);
    expect(exports.onPool(4)).toBe(12);
    table.set(
      exports.slotOf("triple"),
      asWasm((value) => value + 100),
    );
    expect(exports.callSlot(exports.slotOf("triple"), 2)).toBe(102);
    expect(exports.sortedDigits()).toBe("123");
    expect(exports.sumOfSlot(exports.slotOf("chain"), 2000)).toBe(triangle(2000));
  });
});
