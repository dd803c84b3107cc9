// Links a WasmGC module: optimises it while its types say what is what, lowers it onto the markers, and hands it to
// the late pass. docs/internals/wasmgc.md describes the lowering.

import binaryen from "assemblyscript/binaryen";
import { INIT_MEMORY_EXPORT, MANIFEST_SECTION, type Manifest } from "../../abi/manifest.js";
import { COLLECTOR_MODULE } from "../../abi/markers.js";
import { NAMES_SECTION } from "../../abi/names.js";
import { INTERFACE_SECTION, LINEAR_MEMORY_SECTION } from "../../abi/wasmgc.js";
import { ABI_VERSION, PAGE_BYTES } from "../../assembly/layout/heap.js";
import { frameNames } from "../expand/frame-names.js";
import { expandMarkers, type ExpandReport } from "../expand/index.js";
import { HEAP_MEMORY, Output } from "./code/output.js";
import { sharedGlobals } from "./shared-globals.js";
import { lower } from "./lower.js";
import { namesOf } from "./names.js";
import { emitOptimised, optimiseLowered, optimiseSource, passesReferences } from "./optimise.js";
import { Plan } from "./plan/index.js";
import { readSource } from "./source/module.js";

export interface WasmGcOptions {
  debug: boolean;
  /** The names of the globals that all threads share. `*` stands for any text. */
  shared: string[];
  inputBytes: number;
  /** What the output may use. */
  features: binaryen.Features;
  /** Hears of each stage as it begins. */
  onProgress(stage: string): void;
}

const MAXIMUM_PAGES = 65536;
/** The output is kept within this many times the input, unless it is small anyway. */
const MOST_GROWTH = 3;
const UNLIMITED_BELOW_BYTES = 32_768;
const FRAMES_AND_POLLS = 1.3;
const EXPRESSION_BYTES = 2.7;
/** Enough for the hottest loops, whatever it does to the size. */
const LEAST_GROWTH_EXPRESSIONS = 1_000;
const KEEPING_EXPORT = "~ebb/kept/";

export function linkWasmGc(
  input: binaryen.Module,
  options: WasmGcOptions,
): { binary: Uint8Array; report: ExpandReport } {
  const { debug, features, onProgress } = options;
  const out = new Output();
  const { module } = out;
  try {
    onProgress(`optimising ${input.getNumFunctions()} functions`);
    const plan = prepare(input, options);
    onProgress(`lowering ${plan.source.functions.size} functions`);
    const { description, linearMemory } = lower(plan, out, features);
    module.setFeatures(features);
    importHeap(out, plan);
    // Code that only calls markers touches no memory yet.
    module.addMemoryExport(HEAP_MEMORY, KEEPING_EXPORT);
    if (debug && !module.validate()) throw new Error("The lowering has made an invalid module. Please report this.");
    module.runPasses(["remove-unused-module-elements", "dce"]);
    if (!debug) optimiseLowered(module);

    onProgress("adding barriers, polls and frames");
    const manifest = manifestFor(plan);
    const names = namesOf(input, plan, manifest);
    const report = expandMarkers(module, {
      types: manifest.types,
      staticEnd: manifest.staticEnd,
      referenceResults: new Set(),
      referenceParams: new Map(),
      optimize: !debug,
      makesLongCopiesSafe: true,
      mostGrowth: growthWithin(options.inputBytes, module, plan, JSON.stringify([manifest, description, names]).length),
      onFrameLabels: (functions) => (names.frames = frameNames(module, functions)),
    });
    onProgress("writing");
    module.removeExport(KEEPING_EXPORT);
    addStaticData(out, plan);
    const addJson = (name: string, value: object): void =>
      module.addCustomSection(name, new TextEncoder().encode(JSON.stringify(value)));
    addJson(MANIFEST_SECTION, manifest);
    addJson(NAMES_SECTION, names);
    addJson(INTERFACE_SECTION, description);
    if (linearMemory) module.addCustomSection(LINEAR_MEMORY_SECTION, linearMemory);
    return { binary: debug ? module.emitBinary() : emitOptimised(module), report };
  } finally {
    module.dispose();
  }
}

/** How many expressions the late pass may add for speed, if the output is to stay within its limit. */
function growthWithin(inputBytes: number, module: binaryen.Module, { data }: Plan, sectionBytes: number): number {
  const staticBytes = data.runs().reduce((sum, run) => sum + run.data.length, 0);
  const leastBytes = FRAMES_AND_POLLS * module.emitBinary().length + staticBytes + sectionBytes;
  const room = Math.max(MOST_GROWTH * inputBytes, UNLIMITED_BELOW_BYTES) - leastBytes;
  return Math.max(room / EXPRESSION_BYTES, LEAST_GROWTH_EXPRESSIONS);
}

function prepare(input: binaryen.Module, { debug, shared: patterns }: WasmGcOptions): Plan {
  const original = readSource(input, { withoutBodies: true });
  const shared = sharedGlobals(original, patterns);
  if (!debug) optimiseSource(input, !passesReferences(original));
  // Afterwards every operand yields a value.
  input.runPasses(["dce"]);
  return new Plan(readSource(input), shared);
}

function importHeap(
  { module }: Output,
  { source, survey }: Plan,
  more: { name: string; data: Uint8Array }[] = [],
): void {
  const forArrays = [...survey.arrayData].map((name) => ({ name, data: source.data.get(name)!.bytes }));
  const segments = [...forArrays, ...more].map((segment) => ({ ...segment, passive: true, offset: 0 }));
  module.setMemory(1, MAXIMUM_PAGES, null, segments, true, false, HEAP_MEMORY);
  module.addMemoryImport(HEAP_MEMORY, COLLECTOR_MODULE, "memory", true);
}

/** Comes after the late pass, because the host calls this export before any thread exists to be entered. */
function addStaticData(out: Output, plan: Plan): void {
  const { module, i32 } = out;
  const runs = plan.data.runs().map((run, index) => ({ ...run, name: `~ebb/static/${index}` }));
  importHeap(out, plan, runs);
  const copies = runs.map(({ name, address, data }) =>
    module.memory.init(name, i32.const(address), i32.const(0), i32.const(data.length), HEAP_MEMORY),
  );
  module.addFunction(INIT_MEMORY_EXPORT, binaryen.none, binaryen.none, [], module.block(null, copies));
  module.addFunctionExport(INIT_MEMORY_EXPORT, INIT_MEMORY_EXPORT);
}

function manifestFor({ data, shapes, threadRoots }: Plan): Manifest {
  return {
    abi: ABI_VERSION,
    staticEnd: Math.ceil(data.end / PAGE_BYTES) * PAGE_BYTES,
    types: shapes.layouts(),
    threadRoots,
    threadDataBytes: 0,
    sharedRoots: data.sharedRoots,
  };
}
