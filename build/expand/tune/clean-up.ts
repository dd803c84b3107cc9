// Tidies the expanded code, with passes that move no access to memory past a barrier.

import type binaryen from "assemblyscript/binaryen";
import { functionsOf } from "../../ir/binaryen-api.js";

const CLEAN_UP_PASSES = [
  "precompute",
  "vacuum",
  "merge-blocks",
  "simplify-locals-nostructure",
  "optimize-instructions",
  "coalesce-locals",
  "simplify-locals",
  "vacuum",
  "merge-blocks",
  "reorder-locals",
];

/**
 * The passes take time quadratic in a function's locals. One with more is a long table or the like, and gains little.
 */
const MOST_TIDIED_LOCALS = 2500;
/** Engines accept 50,000, so a function with more must have them merged however long that takes. */
const MOST_LOCALS = 49_000;

export function cleanUp(module: binaryen.Module): void {
  for (const { name, module: from, vars } of functionsOf(module)) {
    if (from || (vars.length > MOST_TIDIED_LOCALS && vars.length <= MOST_LOCALS)) continue;
    module.runPassesOnFunction(name, CLEAN_UP_PASSES);
  }
}
