// Runs one program on the stock runtime and on a stressed Ebb heap.

import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import { expect } from "vitest";
import { buildProgram } from "../../dist/build/program.js";
import { withHeap } from "../containers/runtimes.js";
import { readString } from "../frontend/support.js";

export const STRESSED = { stress: true, verify: true };

export const programPath = (name) => fileURLToPath(new URL(`programs/${name}.ts`, import.meta.url));

export async function buildForEbb(path, options) {
  return new WebAssembly.Module((await buildProgram(path, options)).binary);
}

export async function buildForStock(path, ascArguments = []) {
  let binary;
  // The stock runtime does not unwind its shadow stack after an error.
  const { error, stderr } = await asc.main(
    [path, "--enable", "simd", "--stackSize", "1048576", "--outFile", "stock.wasm", ...ascArguments],
    {
      writeFile: (_name, contents) => void (binary = contents),
    },
  );
  if (error) throw new Error(stderr.toString());
  return new WebAssembly.Module(binary);
}

/** The exports of a new instance, with their results read as strings. */
export function stockFunctions(module) {
  const abort = (message) => {
    throw new Error(message ? readString(exports.memory, message) : "null");
  };
  const { exports } = new WebAssembly.Instance(module, { env: { abort } });
  const functions = Object.entries(exports).filter(([, value]) => typeof value === "function");
  return Object.fromEntries(
    functions.map(([name, call]) => [name, (...args) => readString(exports.memory, call(...args))]),
  );
}

/** Each export gets a heap of its own, so that pages which one has held in place do not shelter the next. */
export async function expectStockResults(stock, program, collectorThreads) {
  let relocatedBytes = 0;
  for (const name of Object.keys(stockFunctions(stock))) {
    await withHeap({ program, collectorThreads, ...STRESSED }, async (heap) => {
      expect(heap.exports[name](), name).toBe(stockFunctions(stock)[name]());
      await heap.collect();
      relocatedBytes += heap.stats().relocatedBytes;
    });
  }
  expect(relocatedBytes).toBeGreaterThan(0);
}
