// Trades size for speed while the markers are still calls. Nothing here is needed for safety.

import binaryen from "assemblyscript/binaryen";
import { START_EXPORT } from "../../../abi/manifest.js";
import type { Marker } from "../../../abi/markers.js";
import type { Routine } from "../../ir/graph.js";
import { type Program, readProgram } from "../../ir/program.js";
import { exportsOf, raw, rawText } from "../../ir/binaryen-api.js";
import { forEachNode } from "../../ir/tree.js";
import { type Budgets, budgetsFor } from "./budget.js";
import { Heat } from "../../analyse/heat.js";
import { inlineHotCalls } from "./inlining.js";
import { unrollShortLoops } from "./unrolling.js";

/** Folds the arguments into the inlined bodies. Binaryen's whole pipeline would take many times as long. */
const AFTER_INLINING = [
  "precompute-propagate",
  "remove-unused-brs",
  "remove-unused-names",
  "merge-blocks",
  "coalesce-locals",
  "simplify-locals",
  "optimize-instructions",
  "vacuum",
];

function exportedFunctions(module: binaryen.Module): binaryen.ExportInfo[] {
  return exportsOf(module).filter(({ kind }) => kind === binaryen.ExternalFunction);
}

export function estimateHeat(module: binaryen.Module, program: Program): Heat {
  const repeating = exportedFunctions(module).filter(({ name }) => name !== START_EXPORT);
  return new Heat(program, new Set(repeating.flatMap(({ value }) => program.byName.get(value) ?? [])));
}

/** Returns the budgets, which go by the program's size before it has grown. */
export function inlineAndUnroll(
  module: binaryen.Module,
  markers: ReadonlyMap<string, Marker>,
  mostGrowth?: number,
): Budgets {
  const before = readProgram(module, markers);
  const budgets = budgetsFor(before.routines, binaryen.getShrinkLevel(), mostGrowth);
  for (const { reference } of inlineHotCalls(module, before, estimateHeat(module, before), budgets.inlining)) {
    module.runPassesOnFunction(reference, AFTER_INLINING);
  }
  module.runPasses(["dce"]);
  const after = readProgram(module, markers);
  const kept = removeUncalled(module, after);
  unrollShortLoops(module, kept, estimateHeat(module, after), budgets.unrolling);
  return budgets;
}

/** Returns the functions that stay. */
function removeUncalled(module: binaryen.Module, { routines, byName }: Program): Routine[] {
  const start = raw("GetStart", module.ptr);
  const names = new Set(exportedFunctions(module).map(({ value }) => value));
  for (const routine of routines) if (routine.inTable || routine.reference === start) names.add(routine.name);
  for (const name of names) {
    const body = byName.get(name)?.body;
    if (body)
      forEachNode(body, ({ kind, expression }) => kind === "Call" && names.add(rawText("CallGetTarget", expression)));
  }
  for (const { name } of routines) if (!names.has(name)) module.removeFunction(name);
  return routines.filter(({ name }) => names.has(name));
}
