// The boundary with the host: calls out through foreign imports, and calls in through exports.

import binaryen from "assemblyscript/binaryen";
import { SLOT_BYTES, SMALL_INTEGER, THREAD_FRAME_TOP, THREAD_RESULT } from "../../assembly/layout/heap.js";
import { INIT_MEMORY_EXPORT } from "../../abi/manifest.js";
import { COLLECTOR_MODULE, MARKER_MODULE } from "../../abi/markers.js";
import { Barriers } from "./emit/barriers.js";
import type { Routine } from "../ir/graph.js";
import type { Entry } from "../analyse/kinds.js";
import { type Expression, exportsOf, functionsOf, raw } from "../ir/binaryen-api.js";
import { refuse } from "../ir/refusal.js";
import type { Runtime } from "./emit/runtime.js";
import { isStandIn } from "../ir/tables.js";

export interface ExportedReferences {
  /** Names of the exports whose result is a reference. */
  referenceResults: Set<string>;
  /** For each export name, the indices of the parameters that are references. */
  referenceParams: Map<string, number[]>;
  /** Those of them for which the host may instead give a traced slot's address, with SMALL_INTEGER set. */
  handleParams?: Map<string, number[]>;
}

export interface HostEntry extends Entry {
  /** Absent for the start function. */
  readonly exportName?: string;
  readonly returnsReference: boolean;
  readonly handleParams?: readonly number[];
}

/**
 * Gives each foreign import's name to a function that calls it. The safe region is then written once,
 * and calls through a table or an export pass through it too.
 */
export function wrapImports(module: binaryen.Module): void {
  for (const { name, module: from, base, params, results } of functionsOf(module)) {
    if (!from || from === MARKER_MODULE || isStandIn(name)) continue;
    if (from === COLLECTOR_MODULE)
      refuse(
        `${from}.${base}`,
        `is private to expanded code; import a marker from "${MARKER_MODULE}", and expand a module only once`,
      );
    const importName = `${name}~import`;
    module.removeFunction(name);
    module.addFunctionImport(importName, from, base ?? "", params, results);
    module.addFunction(name, params, results, [], module.call(importName, forwardedParams(module, params), results));
  }
}

export function findEntries(
  module: binaryen.Module,
  routines: ReadonlyMap<string, Routine>,
  references: ExportedReferences,
): HostEntry[] {
  const routineNamed = (name: string): Routine =>
    routines.get(name) ?? refuse(name, "a marker can only be called directly, not exported");
  const entries = exportsOf(module)
    .filter(({ kind }) => kind === binaryen.ExternalFunction)
    .map(({ name, value }): HostEntry => {
      const routine = routineNamed(value);
      const referenceParams = references.referenceParams.get(name) ?? [];
      const returnsReference = references.referenceResults.has(name);
      const params = binaryen.expandType(routine.info.params);
      if (
        referenceParams.some((i) => params[i] !== binaryen.i32) ||
        (returnsReference && routine.info.results !== binaryen.i32)
      ) {
        refuse(`export ${name}`, "a parameter or result that is declared to be a reference must be an i32");
      }
      const handleParams = references.handleParams?.get(name);
      return { routine, exportName: name, referenceParams, returnsReference, handleParams };
    });
  const start = raw("GetStart", module.ptr);
  if (start)
    entries.push({
      routine: routineNamed(binaryen.getFunctionInfo(start).name),
      referenceParams: [],
      returnsReference: false,
    });
  return entries;
}

export function wrapEntry(runtime: Runtime, entry: HostEntry): void {
  const { module } = runtime;
  const { routine, exportName } = entry;
  if (exportName === INIT_MEMORY_EXPORT) {
    if (routine.takesFrame)
      refuse(`export ${exportName}`, "runs before the heap exists, so it must not loop, allocate or call an import");
    return;
  }
  const name = exportName === undefined ? "~ebb/start" : `~ebb/export/${exportName}`;
  const { params, results } = routine.info;
  const locals = [binaryen.i32, binaryen.i32, ...(results === binaryen.none ? [] : [results])];
  const wrapper = module.addFunction(name, params, results, locals, wrapperBody(runtime, entry));
  if (exportName === undefined) return module.setStart(wrapper);
  module.removeExport(exportName);
  module.addFunctionExport(name, exportName);
}

/** Frames start at the current top, above those of any export that is waiting for an import to return. */
function wrapperBody(runtime: Runtime, entry: HostEntry): Expression {
  const { routine, referenceParams, returnsReference, handleParams = [] } = entry;
  const { module } = runtime;
  const { i32, local } = module;
  const { params, results } = routine.info;
  const [frameLocal, storedLocal, resultLocal] = [0, 1, 2].map((index) => routine.params.length + index);
  const frame = (): Expression => local.get(frameLocal, binaryen.i32);
  const top = (): Expression => i32.add(frame(), i32.const(referenceParams.length * SLOT_BYTES));
  const result = (): Expression => local.get(resultLocal, results);
  const call = module.call(
    routine.name,
    [...forwardedParams(module, params), ...(routine.takesFrame ? [top()] : [])],
    results,
  );
  const frameParam = (param: number): Expression =>
    i32.store(referenceParams.indexOf(param) * SLOT_BYTES, 4, frame(), local.get(param, binaryen.i32));
  const body = [
    runtime.becomeRunning(),
    local.set(frameLocal, runtime.field(THREAD_FRAME_TOP)),
    ...referenceParams.map(frameParam),
    module.if(i32.gt_u(top(), runtime.frameLimitOnEntry()), runtime.poll(top())),
    // After the poll, as for any access to the heap. Until here the frames take a slot for a small integer.
    ...handleParams.flatMap((param) => [loadHandle(runtime, param, storedLocal), frameParam(param)]),
    ...runtime.afterSafepoint(),
    results === binaryen.none ? call : local.set(resultLocal, call),
    ...(returnsReference ? [runtime.setField(THREAD_RESULT, result())] : []),
    runtime.becomeSafe(),
    ...(results === binaryen.none ? [] : [result()]),
  ];
  return module.block(null, body, results);
}

/** Replaces a parameter that names a slot by the reference in it. */
function loadHandle(runtime: Runtime, param: number, storedLocal: number): Expression {
  const { module } = runtime;
  const { i32, local } = module;
  const given = (): Expression => local.get(param, binaryen.i32);
  const slot = { base: (): Expression => i32.xor(given(), i32.const(SMALL_INTEGER)), offset: 0 };
  const heal = (...operands: Expression[]): Expression => module.call(runtime.imported("heal"), operands, binaryen.i32);
  const reference = new Barriers(runtime, () => storedLocal).load(slot, false, heal);
  return module.if(i32.and(given(), i32.const(SMALL_INTEGER)), local.set(param, reference));
}

function forwardedParams(module: binaryen.Module, params: binaryen.Type): Expression[] {
  return binaryen.expandType(params).map((type, i) => module.local.get(i, type));
}
