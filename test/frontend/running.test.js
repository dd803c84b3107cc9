// Built programs on the real heap, while it moves whatever it can and checks itself.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { describe, expect, onTestFinished, test } from "vitest";
import { buildProgram } from "../../build/program.js";
import { Heap } from "../../dist/host/index.js";
import { buildSource, manifestOf, programPath, readString, stockExports } from "./support.js";

async function stressedHeap(program, imports) {
  const heap = await Heap.create({ program, imports, stress: true, verify: true, collectorThreads: 0 });
  onTestFinished(() => heap.close());
  return heap;
}

describe.each([{ debug: false }, { debug: true }])("with %o", (options) => {
  test.each(["language", "raw-memory"])("%s gives the stock runtime's results", async (name) => {
    const { binary } = await buildProgram(programPath(name), options);
    const names = manifestOf(binary).boundary.exports.map((entry) => entry.name);
    const resultsOf = (call) => Object.fromEntries(names.map((key) => [key, call(key)]));
    const heap = await stressedHeap(binary);
    const stock = await stockExports(programPath(name));
    expect(resultsOf((key) => heap.exports[key]())).toEqual(resultsOf((key) => readString(stock.memory, stock[key]())));
    expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
  });
});

test("references pass through imports and exports", async () => {
  const { binary } = await buildSource(`
    @external("host", "echo") declare function echo(text: string): string;
    export function make(number: i32): string { return number.toString(); }
    export function collect(): void { __collect(); }
    export function relay(text: string): string {
      const echoed = echo(text + "!");
      __collect();
      return echoed + text;
    }`);
  const echo = (text) => (exports.collect(), text);
  const { exports } = await stressedHeap(binary, { host: { echo } });
  expect(exports.relay(exports.make(42))).toBe("42!42");
});

test("module-level state is per thread unless it is @shared", async () => {
  const heap = await stressedHeap((await buildProgram(programPath("thread-state"))).binary);
  const { exports } = heap;
  exports.change(1);
  const worker = new Worker(
    `const { parentPort, workerData } = require("node:worker_threads");
    import(workerData.host).then(async ({ Heap }) => {
      const heap = await Heap.attach(workerData.token);
      heap.exports.change(2);
      const texts = [heap.exports.greeting.value, heap.exports.ownState()];
      await heap.close();
      parentPort.postMessage(texts);
    });`,
    { eval: true, workerData: { token: heap.token, host: new URL("../../dist/host/index.js", import.meta.url).href } },
  );
  const [theirs] = await once(worker, "message");
  expect(theirs).toEqual(["hello 2", "102 102 2 first2 2 52"]);
  expect([exports.greeting.value, exports.ownState()]).toEqual(["hello 1", "101 101 1 first1 1 51"]);
  expect(exports.sharedState()).toBe(`2 1,2 103 first12 -6 ${2 ** 40 + 3} 4.5 3 3`);
});

test("the runtime's errors read as they do on the stock runtime", async () => {
  const { binary } = await buildSource(`
    class Late { text!: string; }
    export function unassigned(): string { return new Late().text; }
    export function pinTwice(): void { __pin(__pin(changetype<usize>(new Late()))); }
    export function unpinLoose(): void { __unpin(changetype<usize>(new Late())); }
    export function tooLarge(): void { __new(1 << 30, idof<ArrayBuffer>()); }
    export function resizeFields(): void { __renew(changetype<usize>(new Late()), 64); }
    export function asserting(value: i32): void { assert(value, "asserted"); }`);
  const { exports } = await stressedHeap(binary);
  expect(exports.unassigned).toThrow("Unexpected 'null' (not assigned or failed cast)");
  expect(exports.pinTwice).toThrow("Object already pinned");
  expect(exports.unpinLoose).toThrow("Object is not pinned");
  expect(exports.tooLarge).toThrow("Allocation too large");
  expect(exports.resizeFields).toThrow("Cannot resize an object that has reference fields");
  expect(() => exports.asserting(0)).toThrow("asserted");
});

test("a function that waits keeps its locals, and the thread its frames", async () => {
  const { binary } = await buildSource(
    `
    export function waitThenCollect(number: i32): string {
      const before = number.toString() + "!";
      const outcome = atomic.wait<i32>(memory.data(4), 0, 1000);
      __collect();
      return before + (<i32>outcome).toString() + number.toString();
    }`,
    { debug: true },
  );
  const { exports } = await stressedHeap(binary);
  expect([7, 8].map((number) => exports.waitThenCollect(number))).toEqual(["7!27", "8!28"]);
});
