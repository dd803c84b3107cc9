// Turns the module's start function and its `once` export into the export that the host calls on each
// thread. A real start function would run before the first thread has laid down the static data.

import binaryen from "assemblyscript/binaryen";
import { START_EXPORT } from "../../abi/manifest.js";
import { type Expression, exportsOf, raw } from "../ir/binaryen-api.js";
import { refuse } from "../ir/refusal.js";

export function addStartExport(module: binaryen.Module, once: string | undefined): void {
  const body: Expression[] = [];
  const start = raw("GetStart", module.ptr);
  if (start) {
    body.push(module.call(binaryen.getFunctionInfo(start).name, [], binaryen.none));
    clearStart(module);
  }
  if (once !== undefined) {
    const isFirstThread = module.local.get(0, binaryen.i32);
    body.push(module.if(isFirstThread, module.call(takeExport(module, once), [], binaryen.none)));
  }
  module.addFunction(START_EXPORT, binaryen.i32, binaryen.none, [], module.block(null, body));
  module.addFunctionExport(START_EXPORT, START_EXPORT);
}

/** Has each thread run the code before all else. */
export function runFirst(module: binaryen.Module, code: Expression): void {
  const start = module.getFunction(START_EXPORT);
  raw("FunctionSetBody", start, module.block(null, [code, binaryen.getFunctionInfo(start).body]));
}

/** Binaryen cannot unset the start function, but it drops one that does nothing. */
function clearStart(module: binaryen.Module): void {
  module.setStart(module.addFunction("~ebb/no_start", binaryen.none, binaryen.none, [], module.nop()));
}

function takeExport(module: binaryen.Module, exportName: string): string {
  const place = `declaration "once ${exportName}"`;
  const found = exportsOf(module).find(({ name, kind }) => name === exportName && kind === binaryen.ExternalFunction);
  if (!found) refuse(place, "no function is exported under that name");
  const { params, results } = binaryen.getFunctionInfo(module.getFunction(found.value));
  if (params !== binaryen.none || results !== binaryen.none) refuse(place, "the function must take and return nothing");
  module.removeExport(exportName);
  return found.value;
}
