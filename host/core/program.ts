// Loads a built program, and tells the collector about its types and roots.

import { ABI_VERSION, SLOT_BYTES, STATIC_BASE, TYPE_WIDE } from "../../assembly/layout/heap.js";
import { MANIFEST_SECTION, type Manifest, type TypeLayout } from "../../abi/manifest.js";
import type { HeapOptions } from "./options.js";
import { platform } from "../platform/platform.js";

const NO_PROGRAM: Manifest = {
  abi: ABI_VERSION,
  staticEnd: STATIC_BASE,
  types: [],
  threadRoots: 0,
  threadDataBytes: 0,
  sharedRoots: [],
};

export async function compileProgram(program: NonNullable<HeapOptions["program"]>): Promise<WebAssembly.Module> {
  try {
    if (typeof program === "string" || program instanceof URL) return await platform.compile(program);
    return program instanceof WebAssembly.Module ? program : await WebAssembly.compile(program as BufferSource);
  } catch (error) {
    if (!(error instanceof WebAssembly.CompileError)) throw error;
    throw new Error(`The program is not valid WebAssembly. Build it with \`ebb build\`. ${error.message}`, {
      cause: error,
    });
  }
}

export function manifestOf(program: WebAssembly.Module | undefined): Manifest {
  if (!program) return NO_PROGRAM;
  const [section] = WebAssembly.Module.customSections(program, MANIFEST_SECTION);
  if (!section) throw new Error("The program was not built for Ebb. Build it with `ebb build`.");
  const manifest = JSON.parse(new TextDecoder().decode(section)) as Manifest;
  if (manifest.abi !== ABI_VERSION)
    throw new Error("The program was built by another version of Ebb. Rebuild it with `ebb build`.");
  return manifest;
}

const MASK_BYTES = 32 * SLOT_BYTES;

/** Two words for each type, then the offset lists of the wide ones. `address` is where it will lie. */
export function encodeTypeTable(types: TypeLayout[], address: number): number[] {
  const layouts: number[] = [];
  const lists: number[] = [];
  for (const { flags, references } of types) {
    if (references.every((offset) => offset < MASK_BYTES)) {
      layouts.push(
        flags,
        references.reduce((mask, offset) => mask | (1 << (offset / SLOT_BYTES)), 0),
      );
    } else {
      layouts.push(flags | TYPE_WIDE, address + (2 * types.length + lists.length) * 4);
      lists.push(references.length, ...references);
    }
  }
  return layouts.concat(lists);
}
