// Compiles the object runtime, and has the late pass expand its markers as it would a program's.

import binaryen from "assemblyscript/binaryen";
import type { TypeLayout } from "../abi/manifest.js";
import { Kind } from "../assembly/objects/protocol.js";
import { expandMarkers } from "./expand/index.js";
import { compileTarget } from "./own-targets.js";
import { checkUnstoppableStretches } from "./unstoppable.js";

/** The commonest kinds take the fast path. They have no hash of the collector's and may move, which is all it asks. */
function bumpedTypes(): TypeLayout[] {
  const types: TypeLayout[] = [];
  for (const kind of [Kind.Record, Kind.List, Kind.Float, Kind.Atom, Kind.Slots])
    types[kind] = { flags: 0, references: [] };
  return types;
}

/** `sources` stands in for the files, by absolute path. */
export async function buildObjectRuntime(packageRoot: string, sources?: Map<string, string>): Promise<Uint8Array> {
  const ascArguments = ["assembly/objects/index.ts", "--textFile", "objects.wat"];
  const text = (await compileTarget(packageRoot, { target: "objects", ascArguments, sources })).toString();
  const module = binaryen.parseText(checkUnstoppableStretches(text));
  const { Atomics, BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } = binaryen.Features;
  module.setFeatures(Atomics | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt);
  if (text.includes("\n (data "))
    throw new Error("The object runtime has data segments, which each new thread would write over the heap.");
  const globals = Array.from({ length: module.getNumGlobals() }, (_, index) =>
    binaryen.getGlobalInfo(module.getGlobalByIndex(index)),
  );
  expandMarkers(module, {
    types: bumpedTypes(),
    // Its type ids follow those of whichever program is loaded.
    firstTypeGlobal: globals.find(({ base }) => base === "firstType")!.name,
    referenceResults: new Set(["addressOf"]),
    referenceParams: new Map([["adopt", [0]]]),
    optimize: true,
  });
  if (!module.validate()) throw new Error("The expanded object runtime is not valid.");
  binaryen.setDebugInfo(false);
  const binary = module.emitBinary();
  module.dispose();
  return binary;
}
