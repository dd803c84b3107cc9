// Builds the programs in programs/ for Ebb and for the stock runtime.

import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import { buildProgram } from "../../dist/build/program.js";
import { Heap } from "../../dist/host/index.js";

const sourceOf = (name) => fileURLToPath(new URL(`programs/${name}.ts`, import.meta.url));

export async function buildForEbb(name, options) {
  return (await buildProgram(sourceOf(name), options)).binary;
}

export async function withHeap(options, use) {
  const heap = await Heap.create(options);
  try {
    return await use(heap);
  } finally {
    await heap.close();
  }
}

export async function buildForStock(name) {
  let binary;
  // The stock runtime does not unwind its shadow stack after an error, and the tests cause many.
  const { error, stderr } = await asc.main([sourceOf(name), "--outFile", "stock.wasm", "--stackSize", "1048576"], {
    writeFile: (_name, contents) => void (binary = contents),
  });
  if (error) throw new Error(stderr.toString());
  return new WebAssembly.Module(binary);
}

export function instantiateOnStock(module) {
  const abort = (address) => {
    const memory = Buffer.from(exports.memory.buffer);
    throw new Error(memory.toString("utf16le", address, address + memory.readUInt32LE(address - 4)));
  };
  const { exports } = new WebAssembly.Instance(module, { env: { abort } });
  return exports;
}
