// Classes that hide references in numbers and report them through `__visit` lose nothing, and free what they drop.

import { beforeAll, expect, test } from "vitest";
import { withHeap } from "../containers/runtimes.js";
import { STRESSED, buildForEbb, buildForStock, programPath, stockFunctions } from "./support.js";

const ascArguments = ["--transform", "json-as"];
const ROUNDS = { variants: 3000, objects: 1500, arrays: 1500, parsed: 300 };
let program;

beforeAll(async () => {
  const level = ["--optimizeLevel", "1"];
  program = await buildForEbb(programPath("union-lifetimes"), { ascArguments: [...ascArguments, ...level] });
});

test("as-variant and json-as's dynamic values give the stock results", async () => {
  // json-as does not report every store to the incremental runtime, and this one frees nothing.
  const stock = stockFunctions(await buildForStock(programPath("unions"), [...ascArguments, "--runtime", "stub"]));
  for (const collectorThreads of [0, 1]) {
    await withHeap({ program, collectorThreads, ...STRESSED }, ({ exports }) => {
      for (const [name, rounds] of Object.entries(ROUNDS))
        expect(exports[name](rounds), name).toBe(stock[name](rounds));
    });
  }
});

test("what a union drops is freed, and an error loses nothing", () =>
  withHeap({ program, ...STRESSED }, async (heap) => {
    heap.exports.drop();
    await heap.collect();
    expect(heap.exports.survivors()).toEqual(["kept in a value", "kept in an object", "kept in an array"]);
    expect(heap.exports.fail).toThrow("Index out of range");
    await heap.collect();
    expect(heap.exports.afterFailure()).toBe("set before 3");
  }));

test("two threads share unions under a lock", () =>
  withHeap({ program, ...STRESSED }, ({ exports }) => {
    expect(exports.onThreads(2000)).toBe(`${1999 * 2000 * 5} 1000 1000`);
  }));
