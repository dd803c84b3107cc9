// Links a module from any compiler: checks it against the public interface, optimises it while its
// markers are still opaque calls, expands them, and adds what the host needs to load it.

import binaryen from "assemblyscript/binaryen";
import { ABI_VERSION } from "../../assembly/layout/heap.js";
import { CHECKED_COPY_SECTION, MANIFEST_SECTION, type Manifest, type TypeLayout } from "../../abi/manifest.js";
import { NAMES_SECTION, NAMES_VERSION, type ProgramNames } from "../../abi/names.js";
import { ExpandError, expandMarkers, type ExpandReport } from "../expand/index.js";
import { frameNames } from "../expand/frame-names.js";
import { exportsOf } from "../ir/binaryen-api.js";
import { refuse } from "../ir/refusal.js";
import { refuseSharedTables } from "../ir/tables.js";
import { linkWasmGc } from "../wasmgc/index.js";
import { type Declarations, readDeclarations } from "./declarations.js";
import {
  compileInput,
  declarationText,
  findPublicMarkers,
  readIfWasmGc,
  readModule,
  refuseFunctionGlobals,
} from "./input.js";
import { lowerMarkers } from "./lower.js";
import { exportedConstant, StaticMemory } from "./memory.js";
import { giveThreadsStacks } from "./stacks.js";
import { addStartExport } from "./start.js";
import { reserveBase } from "./thread-locals.js";

export interface LinkOptions {
  /** Leaves the module unoptimised and keeps its names. */
  debug?: boolean;
  /** Adds a copy of the program that checks every access, for a heap with `verify`. It takes as long again. */
  checkedCopy?: boolean;
  /** For a WasmGC module, the names of the globals that all threads share. */
  shared?: string[];
  /** Hears of each stage of the lowering of a WasmGC module. */
  onProgress?(stage: string): void;
}

export interface LinkedProgram {
  binary: Uint8Array;
  report: ExpandReport;
}

const { Features } = binaryen;
/** The optimiser may use whatever is on, so this is only what the late pass can read. */
const FEATURES =
  Features.Atomics |
  Features.MutableGlobals |
  Features.NontrappingFPToInt |
  Features.SIMD128 |
  Features.RelaxedSIMD |
  Features.BulkMemory |
  Features.BulkMemoryOpt |
  Features.SignExt |
  Features.TailCall |
  Features.ReferenceTypes |
  Features.CallIndirectOverlong |
  Features.Multivalue |
  Features.ExtendedConst;

/** Throws an ExpandError that names what is wrong with the module. */
export function linkModule(input: Uint8Array, options: LinkOptions = {}): LinkedProgram {
  const { debug = false, checkedCopy = false, shared = [], onProgress = (): void => {} } = options;
  const source = readIfWasmGc(input, FEATURES);
  if (source) {
    try {
      configureBinaryen(debug);
      return linkWasmGc(source, { debug, shared, onProgress, inputBytes: input.length, features: FEATURES });
    } finally {
      source.dispose();
    }
  }
  if (shared.length > 0) refuse("--shared", "is for WasmGC modules; one that imports markers declares shared-roots");
  const copy = checkedCopy ? linkOnce(input, debug, true).binary : undefined;
  return linkOnce(input, debug, false, copy);
}

function linkOnce(input: Uint8Array, debug: boolean, checksAll: boolean, checkedCopy?: Uint8Array): LinkedProgram {
  const text = declarationText(compileInput(input));
  const module = readModule(input);
  try {
    configureBinaryen(debug);
    // A failed check names its function.
    if (checksAll) binaryen.setDebugInfo(true);
    const markers = findPublicMarkers(module);
    refuseSharedTables(module);
    refuseFunctionGlobals(module);
    const memory = new StaticMemory(module);
    const declared = readDeclarations(text, memory.end, (name) => exportedConstant(module, name));
    addStartExport(module, declared.once);
    const threadLocals = reserveBase(module, memory);
    lowerMarkers(module, markers, declared);
    giveThreadsStacks(module, memory, declared, threadLocals);
    module.setFeatures(FEATURES);
    module.runPasses(["strip-dwarf", "strip-target-features", "remove-unused-module-elements"]);
    if (!module.validate())
      refuse("module", "uses a feature that cannot be combined with the collector, such as exceptions or Wasm GC");

    if (!debug) module.optimize();
    const manifest = manifestFor(declared, memory.end);
    let frames: string[] = [];
    const report = expandMarkers(module, {
      types: manifest.types,
      staticEnd: memory.end,
      referenceResults: new Set(),
      referenceParams: new Map(),
      optimize: !debug,
      checksWrites: true,
      checksAll,
      sharedRoots: declared.sharedRoots,
      onFrameLabels: (functions) => (frames = frameNames(module, functions)),
    });
    memory.addInitExport();
    module.addCustomSection(MANIFEST_SECTION, new TextEncoder().encode(JSON.stringify(manifest)));
    module.addCustomSection(
      NAMES_SECTION,
      new TextEncoder().encode(JSON.stringify(namesFor(declared, manifest, frames))),
    );
    if (checkedCopy) module.addCustomSection(CHECKED_COPY_SECTION, checkedCopy);
    return { binary: module.emitBinary(), report };
  } catch (error) {
    if (error instanceof ExpandError && module.getFunction(error.place))
      refuse(describeFunction(module, error.place), error.reason);
    throw error;
  } finally {
    module.dispose();
  }
}

/** Binaryen numbers the functions that have no name, so an export is the better clue to one. */
function describeFunction(module: binaryen.Module, name: string): string {
  if (!/^\d+$/.test(name)) return `function ${name}`;
  const exported = exportsOf(module).find(({ kind, value }) => kind === binaryen.ExternalFunction && value === name);
  return exported
    ? `the function exported as ${exported.name}`
    : `unnamed function ${name}, counting from 0 after the imports`;
}

/** These settings are global, so each build makes its own. */
function configureBinaryen(debug: boolean): void {
  binaryen.setDebugInfo(debug);
  binaryen.setOptimizeLevel(debug ? 0 : 3);
  binaryen.setShrinkLevel(0);
  // Page 0 is empty, so small constants may be folded into the offsets of loads and stores.
  binaryen.setLowMemoryUnused(!debug);
  binaryen.setZeroFilledMemory(false);
  binaryen.setGenerateStackIR(!debug);
  binaryen.setOptimizeStackIR(!debug);
}

function namesFor({ types, typeNames, rootNames }: Declarations, manifest: Manifest, frames: string[]): ProgramNames {
  // EBB_TYPE gives the text of its id, which need not be a macro.
  const typeName = (id: number): string | null => (/^\D/.test(typeNames.get(id) ?? "") ? typeNames.get(id)! : null);
  return {
    version: NAMES_VERSION,
    types: manifest.types.map((_, id) => typeName(id)),
    fields: manifest.types.map(({ references }, id) => {
      const names = types.get(id)?.fieldNames;
      return names ? references.map((offset) => names.get(offset) ?? null) : null;
    }),
    threadRoots: [],
    sharedRoots: manifest.sharedRoots.map((slot) => rootNames.get(slot) ?? null),
    frames,
  };
}

function manifestFor(
  { types, sharedRoots, threadRoots = 0, threadDataBytes = 0 }: Declarations,
  staticEnd: number,
): Manifest {
  const layoutOf = (id: number): TypeLayout => ({
    flags: types.get(id)?.flags ?? 0,
    references: types.get(id)?.references ?? [],
  });
  const typeCount = [...types.keys()].reduce((count, id) => Math.max(count, id + 1), 0);
  return {
    abi: ABI_VERSION,
    staticEnd,
    types: Array.from({ length: typeCount }, (_, id) => layoutOf(id)),
    threadRoots,
    threadDataBytes,
    sharedRoots: [...sharedRoots],
  };
}
