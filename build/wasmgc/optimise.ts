// Optimises a module before and after it is lowered. Binaryen's own pipeline would take several times as long, and
// has passes that count on a single thread.

import binaryen from "assemblyscript/binaryen";
import { COLLECTOR_MODULE } from "../../abi/markers.js";
import { withBranchHints } from "../binary/branch-hints.js";
import { functionsOf } from "../ir/binaryen-api.js";
import type { Source } from "./source/module.js";
import { isReference } from "./source/types.js";

const TIDYING = ["remove-unused-brs", "remove-unused-names", "simplify-locals", "vacuum", "merge-blocks"];

/** These need to see every use of every type. They turn virtual calls into direct ones, and remove fields. */
const WHOLE_PROGRAM = ["type-refining", "signature-refining", "global-refining", "cfp", "gsi"];

/** Once constructors are inlined, objects that do not escape become locals. */
const INLINING = ["optimize-instructions", "inlining", "local-subtyping", "optimize-instructions", "heap2local"];

/** In expressions: accessors and constructors. */
const MOST_ALWAYS_INLINED = 12;
/** A rare slow path stays out of its one caller, which is then small enough to be inlined itself. */
const MOST_INLINED_ONCE = 30;

/** The collector's slow paths, the late pass's ways into them, and the lowering's throws. */
const SLOW_IMPORTS = new Set(["heal", "store", "leave_safe_region"]);
const SLOW_HELPER = /^~ebb\/(alloc|poll)_with_frames$|^~ebb\/refresh_mirrors$|^~gc\/throw/;

export function passesReferences({ functions, globals, tables, exports }: Source): boolean {
  const exported = new Set(exports.map(({ kind, target }) => `${kind} ${target}`));
  const crosses = (kind: string, { name, imported }: { name: string; imported?: object }): boolean =>
    imported !== undefined || exported.has(`${kind} ${name}`);
  return (
    [...functions.values()].some(
      (each) => crosses("function", each) && [...each.params, ...each.results].some(isReference),
    ) ||
    [...globals.values()].some((each) => crosses("global", each) && isReference(each.type)) ||
    [...tables.values()].some((each) => crosses("table", each)) ||
    exports.some(({ kind }) => kind === "tag")
  );
}

export function optimiseSource(module: binaryen.Module, isClosed: boolean): void {
  binaryen.setClosedWorld(isClosed);
  binaryen.setOptimizeLevel(2);
  const [always, oneCaller] = [binaryen.getAlwaysInlineMaxSize(), binaryen.getOneCallerInlineMaxSize()];
  binaryen.setAlwaysInlineMaxSize(MOST_ALWAYS_INLINED);
  binaryen.setOneCallerInlineMaxSize(MOST_INLINED_ONCE);
  // The source's own memory has no empty page.
  binaryen.setLowMemoryUnused(false);
  try {
    module.runPasses([
      "remove-unused-module-elements",
      "dce",
      ...TIDYING,
      ...(isClosed ? [...WHOLE_PROGRAM, "remove-unused-module-elements"] : []),
      ...INLINING,
      ...TIDYING,
      "coalesce-locals",
    ]);
  } finally {
    binaryen.setClosedWorld(false);
    binaryen.setAlwaysInlineMaxSize(always);
    binaryen.setOneCallerInlineMaxSize(oneCaller);
  }
}

export function optimiseLowered(module: binaryen.Module): void {
  binaryen.setLowMemoryUnused(true);
  module.runPasses(["optimize-instructions", "remove-unused-names", "merge-blocks", "vacuum"]);
}

export function emitOptimised(module: binaryen.Module): Uint8Array {
  // The most used get the shortest indices.
  module.runPasses(["reorder-functions", "reorder-globals"]);
  const functions = functionsOf(module);
  const imports = functions.filter(({ body }) => !body);
  const areCold = [
    ...imports.map(({ module: from, base }) => from === COLLECTOR_MODULE && SLOW_IMPORTS.has(base!)),
    ...functions.filter(({ body }) => body).map(({ name }) => SLOW_HELPER.test(name)),
  ];
  return withBranchHints(module.emitBinary(), areCold);
}
