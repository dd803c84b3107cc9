// Memory of a thread's own. It is a buffer in a root of the thread, so it never moves and is collected once the thread
// has gone.

import binaryen from "assemblyscript/binaryen";
import { TYPE_RAW_BUFFER } from "../../assembly/layout/heap.js";
import type { Expression } from "../ir/binaryen-api.js";
import type { Declarations } from "./declarations.js";
import { callMarker } from "./lower.js";

/** Adds a type and a thread root to the declarations. The code allocates, and gives the address as a number. */
export function newThreadBuffer(module: binaryen.Module, declared: Declarations, bytes: number): Expression {
  const { i32 } = module;
  const typeId = [...declared.types.keys()].reduce((next, id) => Math.max(next, id + 1), 0);
  declared.types.set(typeId, { flags: TYPE_RAW_BUFFER, references: [], leastBytes: 0 });
  const root = declared.threadRoots ?? 0;
  declared.threadRoots = root + 1;

  const buffer = callMarker(module, "alloc", [i32.const(bytes), i32.const(typeId)]);
  const address = callMarker(module, "integer", [callMarker(module, "root_get", [i32.const(root)])]);
  return module.block(null, [callMarker(module, "root_set", [i32.const(root), buffer]), address], binaryen.i32);
}
