// `ebb-gc/loader`: for hosts that were written for @assemblyscript/loader, and so deal in addresses.

import { AddressHosting } from "./start/addresses.js";
import { createHeap, createHeapSync, mutatorOf, type Heap } from "./heap.js";
import type { ProgramExports } from "./core/mutator.js";
import { checkCreateOptions, isProgram, type HeapOptions, type Imports } from "./core/options.js";
import { bytesOfResponse } from "./platform/fetch.js";

export interface Instantiated {
  module: WebAssembly.Module;
  instance: { exports: ProgramExports };
  /** Those of the instance, with the helpers for strings, buffers and functions. */
  exports: ProgramExports;
  heap: Heap;
}

type Program = NonNullable<HeapOptions["program"]>;
type Options = Omit<HeapOptions, "program" | "imports">;

function heapOptions(program: Program, imports: Imports, options: Options): HeapOptions {
  if (!isProgram(program)) throw new TypeError("The program must be bytes, a URL or a WebAssembly.Module.");
  checkCreateOptions(options);
  // As on the stock runtime, nothing is then freed except during a call into the program.
  return { collectorThreads: 0, ...options, program, imports };
}

function resultOf(heap: Heap, hosting: AddressHosting): Instantiated {
  const mutator = mutatorOf(heap);
  const exports = hosting.exportsOf(mutator);
  return { module: mutator.collector.shared.program!, instance: { exports }, exports, heap };
}

/**
 * Makes a heap for the program. References cross as addresses, and an object whose address the host has seen stays
 * in place. With `--exportStart`, the top-level code waits for the first call.
 */
export async function instantiate(
  program: Program | Response | PromiseLike<Program | Response>,
  imports: Imports = {},
  options: Options = {},
): Promise<Instantiated> {
  const given = await program;
  // Node takes long to load the class Response.
  const source = (given as Partial<Response> | undefined)?.arrayBuffer
    ? await bytesOfResponse(given as Response)
    : given;
  const hosting = new AddressHosting();
  return resultOf(await createHeap(heapOptions(source as Program, imports, options), { hosting }), hosting);
}

/** `instantiate`, for code that cannot await. */
export function instantiateSync(program: Program, imports: Imports = {}, options: Options = {}): Instantiated {
  const hosting = new AddressHosting();
  return resultOf(createHeapSync(heapOptions(program, imports, options), { hosting }), hosting);
}
