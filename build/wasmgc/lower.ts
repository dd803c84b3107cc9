// Lowers a WasmGC module onto the markers: plans where everything goes, and then writes a new module.

import type binaryen from "assemblyscript/binaryen";
import { THREADS_MODULE, type WasmGcInterface } from "../../abi/wasmgc.js";
import { crossingOf } from "./boundary/crossings.js";
import { Exports } from "./boundary/exports.js";
import { Imports } from "./boundary/imports.js";
import { Start } from "./boundary/start.js";
import { ThreadImports } from "./boundary/threads.js";
import { ARRAY_RULES } from "./code/arrays.js";
import { Body, type Context } from "./code/body.js";
import { addFamilyTables, CALL_RULES } from "./code/calls.js";
import { CAST_RULES } from "./code/casts.js";
import { CONTROL_RULES } from "./code/control.js";
import { EXCEPTION_RULES } from "./code/exceptions.js";
import { LinearMemory } from "./code/linear-memory.js";
import { METHOD_RULES } from "./code/methods.js";
import type { Output } from "./code/output.js";
import { STRUCT_RULES } from "./code/structs.js";
import { addSupport } from "./code/support.js";
import { TABLE_RULES } from "./code/tables.js";
import type { Plan } from "./plan/index.js";

export interface Lowered {
  readonly description: WasmGcInterface;
  readonly linearMemory?: Uint8Array;
}

/** The output shares nodes with the source, which must outlive it. */
export function lower(plan: Plan, out: Output, features: binaryen.Features): Lowered {
  const memory = new LinearMemory(plan, out);
  const rules = {
    ...CONTROL_RULES,
    ...CAST_RULES,
    ...STRUCT_RULES,
    ...ARRAY_RULES,
    ...TABLE_RULES,
    ...CALL_RULES,
    ...METHOD_RULES,
    ...EXCEPTION_RULES,
    ...memory.rules(),
  };
  const context: Context = { plan, out, rules };
  const imports = new Imports(context);
  const exports = new Exports(context, imports);
  const threads = new ThreadImports(context, exports);

  for (const source of plan.source.functions.values()) {
    if (source.body) {
      const body = new Body(context, source, source.locals);
      body.finish(source.name, body.lower(source.body));
    } else if (source.imported!.module === THREADS_MODULE) threads.add(source);
    else imports.addFunction(source);
  }
  new Start(context, imports, memory).addTo(exports);
  exports.addAll();
  addFamilyTables(context);
  addSupport(plan, out);

  const description: WasmGcInterface = {
    imports: imports.adapted,
    functions: exports.functions,
    exports: exports.others,
    tags: plan.tags.map(({ params, imported }) => ({ params: params.map(crossingOf), imported })),
    hostConstants: plan.hostConstants.map(({ module, name }) => [module, name]),
    runs: exports.runs,
    importedMemory: plan.source.memory?.imported,
  };
  return { description, linearMemory: memory.finish(features) };
}
