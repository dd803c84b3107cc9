// `ebb-gc/loader`: for hosts that were written for @assemblyscript/loader, and so deal in addresses.

import { AddressHosting } from "./start/addresses.js";
import { createHeap, mutatorOf, type Heap } from "./heap.js";
import type { ProgramExports } from "./core/mutator.js";
import type { HeapOptions, Imports } from "./core/options.js";

export interface Instantiated {
  module: WebAssembly.Module;
  instance: { exports: ProgramExports };
  /** Those of the instance, with the helpers for strings, buffers and functions. */
  exports: ProgramExports;
  heap: Heap;
}

/**
 * Makes a heap for the program. References cross as addresses, and an object whose address the host has seen stays
 * in place. With `--exportStart`, the top-level code waits for the first call.
 */
export async function instantiate(
  program: NonNullable<HeapOptions["program"]>,
  imports: Imports = {},
  options: Omit<HeapOptions, "program" | "imports"> = {},
): Promise<Instantiated> {
  const hosting = new AddressHosting();
  // As on the stock runtime, nothing is then freed except during a call into the program.
  const heap = await createHeap({ collectorThreads: 0, ...options, program, imports }, { hosting });
  const mutator = mutatorOf(heap);
  const exports = hosting.exportsOf(mutator);
  return { module: mutator.collector.shared.program!, instance: { exports }, exports, heap };
}
