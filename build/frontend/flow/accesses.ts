// Instructions that read or write one value in memory.

import type { Value } from "../../ir/graph.js";
import { raw } from "../../ir/binaryen-api.js";
import type { Node } from "../../ir/tree.js";

export function accessesMemory({ addressCount, operation }: Value): boolean {
  return addressCount === 1 && (operation === "read" || operation === "write" || operation === "effect");
}

/** A lane is at least one byte, and its alignment is its size unless the program says otherwise. */
export function bytesOf({ kind, expression }: Node): number {
  return kind.startsWith("SIMD") ? Math.max(1, raw(`${kind}GetAlign`, expression)) : raw(`${kind}GetBytes`, expression);
}
