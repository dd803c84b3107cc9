// Compiles the collector: the one that ships, and the variants that tests run.

import binaryen from "assemblyscript/binaryen";
import { NAMES_END } from "../assembly/layout/owners.js";
import { compileTarget } from "./own-targets.js";
import { checkUnstoppableStretches } from "./unstoppable.js";

export interface CollectorVariant {
  /** Keeps the assertions of assembly/collector/base/invariants.ts. */
  isChecked?: boolean;
  /** Stands in for the files, by absolute path. */
  sources?: Map<string, string>;
}

async function compile(packageRoot: string, { isChecked, sources }: CollectorVariant): Promise<string> {
  const target = isChecked ? "checked-collector" : "collector";
  const ascArguments = ["assembly/collector/index.ts", "--textFile", "collector.wat", "--memoryBase", `${NAMES_END}`];
  return (await compileTarget(packageRoot, { target, ascArguments, sources })).toString();
}

/** Names the module, so that its frames can be told from a program's in a stack trace. */
function named(text: string): Uint8Array {
  const module = binaryen.parseText(text.replace("(module", "(module $ebb-collector"));
  module.setFeatures(binaryen.Features.Atomics | binaryen.Features.SIMD128 | binaryen.Features.BulkMemory);
  binaryen.setDebugInfo(true);
  const binary = module.emitBinary();
  module.dispose();
  return binary;
}

export async function buildCollector(packageRoot: string, variant: CollectorVariant = {}): Promise<Uint8Array> {
  const text = await compile(packageRoot, variant);
  if (text.includes("\n (data ")) {
    throw new Error("The collector has data segments, which each new thread would write over the heap.");
  }
  return named(checkUnstoppableStretches(text));
}
