// Compiles the object runtime, and has the late pass expand its markers as it would a program's.

import binaryen from "assemblyscript/binaryen";
import { expandMarkers } from "./expand/index.js";
import { compileTarget } from "./own-targets.js";
import { checkUnstoppableStretches } from "./unstoppable.js";

/** `sources` stands in for the files, by absolute path. */
export async function buildObjectRuntime(packageRoot: string, sources?: Map<string, string>): Promise<Uint8Array> {
  const ascArguments = ["assembly/objects/index.ts", "--textFile", "objects.wat"];
  const text = (await compileTarget(packageRoot, { target: "objects", ascArguments, sources })).toString();
  const module = binaryen.parseText(checkUnstoppableStretches(text));
  const { Atomics, BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } = binaryen.Features;
  module.setFeatures(Atomics | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt);
  if (text.includes("\n (data "))
    throw new Error("The object runtime has data segments, which each new thread would write over the heap.");
  // Its type ids follow those of whichever program is loaded, so none is known here.
  expandMarkers(module, {
    types: [],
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
