// The late pass: replaces markers by barriers, and adds polls, root frames and safe regions.
//
// It runs after the optimiser, on a module from any compiler. It reads each function into a graph
// (lift), infers which values are references or point into objects (kinds, terms, bases), decides
// where threads poll and what they root there (polls, safepoints, frames), and only then edits the
// module (rewrite, boundary). What it cannot make safe it refuses with an ExpandError.

import binaryen from "assemblyscript/binaryen";
import { STATIC_BASE } from "../../assembly/layout/heap.js";
import type { TypeLayout } from "../../abi/manifest.js";
import { findBases } from "../analyse/bases.js";
import { type ExportedReferences, findEntries, wrapEntry, wrapImports } from "./boundary.js";
import { FrameLabels } from "../analyse/frame-labels.js";
import { layOutFrames } from "../analyse/frames.js";
import { chooseChecks } from "./checks.js";
import { inferKinds } from "../analyse/kinds.js";
import { chooseMirroredRoots, refreshMirrors } from "./emit/mirrors.js";
import { makeLongCopiesSafe } from "./long-copies.js";
import { placePolls } from "../analyse/polls.js";
import { findMarkers, readProgram } from "../ir/program.js";
import { emptyReport, type ExpandReport } from "./report.js";
import { rewrite } from "./rewrite.js";
import { Runtime } from "./emit/runtime.js";
import { findSafepoints } from "../analyse/safepoints.js";
import { rebuildSegments, refuseSharedTables } from "../ir/tables.js";
import { adoptTailArguments, refuseInexactTailResults } from "../analyse/tail-calls.js";
import { findTerms } from "../analyse/terms.js";
import { budgetsFor } from "./tune/budget.js";
import { cleanUp } from "./tune/clean-up.js";
import { estimateHeat, inlineAndUnroll } from "./tune/index.js";
import { outlineColdFastPaths } from "./tune/outlining.js";

export { ExpandError } from "../ir/refusal.js";
export type { ExpandReport };

export interface ExpandOptions extends ExportedReferences {
  types: TypeLayout[];
  /** The name of a global that is added to the type id of every allocation. */
  firstTypeGlobal?: string;
  /**
   * The first address after the static data. With it, a variable that may hold a string literal is
   * still an exact reference. Without it such a variable is tracked like an interior pointer, which is
   * slower and is refused in more loops.
   */
  staticEnd?: number;
  /** Whether to inline small functions, unroll short loops and tidy the expanded code. */
  optimize: boolean;
  /**
   * Whether the front end holds an object in place itself when a loop adds its address to a pointer.
   * Any other sum over many objects is then a sum of sizes, and is not refused.
   */
  guardsLongSums?: boolean;
  /**
   * Whether a write that ignores the layouts is a mistake. In AssemblyScript it is raw pointer code, which has its own
   * guards.
   */
  checksWrites?: boolean;
  /** With `checksWrites`: whether every access is checked as it runs, and not only those that look wrong. */
  checksAll?: boolean;
  /** With `checksWrites`: the slots in static data. */
  sharedRoots?: ReadonlySet<number>;
  /** Whether a long `memory.copy` or `memory.fill` is a safepoint. Other compilers are promised that it is none. */
  makesLongCopiesSafe?: boolean;
  /** How many expressions the inlined fast paths may take, in place of the figure in tune/budget.ts. */
  fastPathBudget?: number;
  /** How many expressions inlining, unrolling and fast paths may add together. */
  mostGrowth?: number;
  /** Has frames labelled for heap snapshots, and hears which function each label stands for. */
  onFrameLabels?(functions: string[]): void;
}

export function expandMarkers(module: binaryen.Module, options: ExpandOptions): ExpandReport {
  refuseSharedTables(module);
  module.setFeatures(module.getFeatures() | binaryen.Features.Atomics);
  wrapImports(module);
  // Afterwards every operand yields a value, so an expansion has the type of the call that it replaces.
  module.runPasses(["dce"]);
  if (options.makesLongCopiesSafe) makeLongCopiesSafe(module);
  const markers = findMarkers(module);
  const budgets = options.optimize ? inlineAndUnroll(module, markers, options.mostGrowth) : undefined;

  const program = readProgram(module, markers);
  const { routines } = program;
  const entries = findEntries(module, program.byName, options);
  inferKinds(routines, entries, options.staticEnd ?? STATIC_BASE);
  const { types, sharedRoots = new Set(), checksAll = false } = options;
  const checked = options.checksWrites ? chooseChecks(routines, entries, { types, sharedRoots }, checksAll) : undefined;
  adoptTailArguments(routines);
  findTerms(routines);
  findBases(routines, options.guardsLongSums ?? false);
  refuseInexactTailResults(routines);
  placePolls(program);
  findSafepoints(routines);
  const heat = estimateHeat(module, program);
  outlineColdFastPaths(
    routines,
    options.types,
    heat,
    options.fastPathBudget ?? (budgets ?? budgetsFor(routines, 0)).fastPaths,
  );
  const labels = options.onFrameLabels && new FrameLabels(program.cycleOf);
  const frames = layOutFrames(routines, labels);
  options.onFrameLabels?.(labels!.functions);

  const mirroredRoots = chooseMirroredRoots(routines, heat);
  const runtime = new Runtime(module, (self) => refreshMirrors(self, mirroredRoots), options.firstTypeGlobal);
  const report = emptyReport();
  for (const routine of routines) rewrite(routine, { runtime, types, frames, labels, mirroredRoots, checked, report });
  for (const entry of entries) wrapEntry(runtime, entry);
  rebuildSegments(module);
  for (const name of markers.keys()) module.removeFunction(name);
  if (options.optimize) cleanUp(module);
  return report;
}
