// Whole programs give the stock runtime's results and error messages while the heap moves whatever it can.

import { join } from "node:path";
import { expect, test } from "vitest";
import { SEED } from "../containers/random.js";
import { withHeap } from "../containers/runtimes.js";
import { buildSource, project } from "../frontend/support.js";
import { generateProgram } from "./generated-program.js";
import { STRESSED, buildForEbb, buildForStock, expectStockResults, programPath, stockFunctions } from "./support.js";

const OPERATIONS = 6000;

async function compareBuilds(path, ascArguments = []) {
  const stock = await buildForStock(path, ascArguments);
  await expectStockResults(stock, await buildForEbb(path, { debug: true, ascArguments }), 0);
  // Level 3 takes several times as long on programs of this size.
  await expectStockResults(
    stock,
    await buildForEbb(path, { ascArguments: [...ascArguments, "--optimizeLevel", "2"] }),
    1,
  );
}

test("raw addresses that travel", () => compareBuilds(programPath("addresses")));

test("raw addresses with one way to a reference", () => compareBuilds(programPath("narrow-flows")));

test("assemblyscript-json and as-proto", () => compareBuilds(programPath("libraries")));

test("json-as, typed", async () => {
  const ascArguments = ["--transform", "json-as"];
  const path = programPath("json-as");
  await expectStockResults(
    await buildForStock(path, ascArguments),
    await buildForEbb(path, { debug: true, ascArguments }),
    1,
  );
});

test(`a generated program (SEED=${SEED})`, () =>
  compareBuilds(join(project({ "app.ts": generateProgram(SEED, 5) }), "app.ts")));

test(`random calls of the standard library (SEED=${SEED})`, async () => {
  const path = programPath("library");
  const outcomes = (operate) =>
    Array.from({ length: OPERATIONS }, (_, step) => {
      try {
        return operate(SEED + step);
      } catch (error) {
        return `throws ${error.message.replace(/ in \S+:\d+:\d+$/, "")}`;
      }
    });
  const expected = outcomes(stockFunctions(await buildForStock(path)).operate);
  expect(expected).toContain("throws Index out of range");
  await withHeap({ program: await buildForEbb(path, { debug: true }), ...STRESSED }, ({ exports }) => {
    outcomes(exports.operate).forEach((outcome, step) => expect(outcome, `step ${step}`).toBe(expected[step]));
  });
});

test("calls that write outside their object on the stock runtime stay inside it", async () => {
  const { binary } = await buildSource(
    `export function fill(): string {
    const bytes = new Uint8Array(8);
    bytes.subarray(4).fill(1, -6, -1);
    return bytes.join("") + new Float64Array(2).fill(1, -12).join();
  }
  export function replaceAll(text: string, replacement: string): string { return text.replaceAll(",", replacement); }`,
    { debug: true },
  );
  await withHeap({ program: binary, ...STRESSED }, ({ exports }) => {
    expect(exports.fill()).toBe("000011101.0,1.0");
    const long = "long ".repeat(40);
    for (const text of ["a,b", ",,,", ",a tail"])
      expect(exports.replaceAll(text, long)).toBe(text.replaceAll(",", long));
  });
});

test("a write that would damage a reference throws instead", async () => {
  const { binary } = await buildSource(
    `
    class Box { text: string = "kept"; count: i32; }
    const box = new Box();
    function address(): usize { return changetype<usize>(box); }
    export function byte(): void { store<u8>(address(), 1, 2); }
    export function straddling(): void { store<u32>(address() + 2, 1); }
    export function atomically(): void { atomic.add<i32>(address(), 16); }
    export function halfCopied(): void { memory.copy(address(), address() + 4, 2); }
    export function filled(): void { memory.fill(address(), 1, 8); }
    export function beside(): string { atomic.add<i32>(address(), 2, 4); store<u8>(address(), 1, 5); return box.text + box.count.toString(); }`,
    { debug: true },
  );
  await withHeap({ program: binary, ...STRESSED }, ({ exports }) => {
    for (const name of ["byte", "straddling", "atomically", "halfCopied"])
      expect(exports[name], name).toThrow("can be written only whole");
    expect(exports.filled).toThrow("only be filled with zero");
    expect(exports.beside()).toBe("kept258");
  });
});
