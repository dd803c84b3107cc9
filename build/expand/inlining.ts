// Inlines the small functions that Binaryen passed over. It takes a marker for a real call, and a
// function that makes calls for one that is not worth inlining. Left alone, every constructor would
// be a safepoint that its callers have to spill for.

import binaryen from "binaryen";
import type { Routine } from "./graph.js";
import type { Program } from "./program.js";
import { forEachNode } from "./tree.js";

/** In expressions. Enough for a constructor with a few fields, or an element access with its checks. */
const MAX_INLINED_SIZE = 48;
const EXCLUDING_PASS = "no-inline";

export function inlineSmallFunctions(module: binaryen.Module, { routines, cycleOf }: Program): void {
  // Copying a safe region or unrolling a recursion only multiplies code.
  const isExcluded = (routine: Routine): boolean =>
    routine.instructions().some(({ operation, callees }) => operation === "blocking" || callees.some((callee) => cycleOf.get(routine)?.has(callee)));
  for (const routine of routines.filter((routine) => isExcluded(routine) && sizeOf(routine) <= 2 * MAX_INLINED_SIZE)) {
    binaryen.setPassArgument(EXCLUDING_PASS, routine.name);
    module.runPasses([EXCLUDING_PASS]);
  }
  binaryen.setPassArgument(EXCLUDING_PASS, null);

  const usualSize = binaryen.getAlwaysInlineMaxSize();
  binaryen.setAlwaysInlineMaxSize(MAX_INLINED_SIZE);
  module.runPasses(["inlining-optimizing"]);
  binaryen.setAlwaysInlineMaxSize(usualSize);
}

function sizeOf(routine: Routine): number {
  let size = 0;
  forEachNode(routine.body, () => size++);
  return size;
}
