// Loads a built program, and tells the collector about its types and roots.

import { ABI_VERSION, SLOT_BYTES, STATIC_BASE, TYPE_WIDE } from "../../assembly/layout/heap.js";
import { CHECKED_COPY_SECTION, MANIFEST_SECTION, type Manifest, type TypeLayout } from "../../abi/manifest.js";
import { isLocation, isModule, type HeapOptions } from "./options.js";
import { platform } from "../platform/platform.js";
import { decodeUtf8 } from "../../abi/utf8.js";

const NO_PROGRAM: Manifest = {
  abi: ABI_VERSION,
  staticEnd: STATIC_BASE,
  types: [],
  threadRoots: 0,
  threadDataBytes: 0,
  sharedRoots: [],
};

type ProgramSource = NonNullable<HeapOptions["program"]>;

function explained(error: unknown): unknown {
  if (!(error instanceof WebAssembly.CompileError)) return error;
  // How engines word a content security policy's refusal.
  const isForbidden = /content security|\bCSP\b|code generation/i.test(error.message);
  const advice = isForbidden
    ? "The content security policy must allow 'wasm-unsafe-eval'."
    : "The program is not valid WebAssembly. Build it with `ebb build`.";
  return new Error(`${advice} ${error.message}`, { cause: error });
}

export async function compileProgram(program: ProgramSource): Promise<WebAssembly.Module> {
  if (isModule(program)) return program;
  const bytes = isLocation(program) ? await platform.read(program) : (program as BufferSource);
  return WebAssembly.compile(bytes).catch((error) => Promise.reject(explained(error)));
}

export function compileProgramSync(program: ProgramSource): WebAssembly.Module {
  if (isModule(program)) return program;
  try {
    return new WebAssembly.Module(isLocation(program) ? platform.readSync(program) : (program as BufferSource));
  } catch (error) {
    throw explained(error);
  }
}

/** What to run in the program's place under `verify`, if it carries such a copy. */
export function checkedCopyOf(program: WebAssembly.Module): ArrayBuffer | undefined {
  return WebAssembly.Module.customSections(program, CHECKED_COPY_SECTION)[0];
}

export function manifestOf(program: WebAssembly.Module | undefined): Manifest {
  if (!program) return NO_PROGRAM;
  const [section] = WebAssembly.Module.customSections(program, MANIFEST_SECTION);
  if (!section) throw new Error("The program was not built for Ebb. Build it with `ebb build`.");
  const manifest = JSON.parse(decodeUtf8(new Uint8Array(section))) as Manifest;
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
