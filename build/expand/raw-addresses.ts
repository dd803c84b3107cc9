// The inline parts of the markers that guard raw addresses.

import { PAGE_SHIFT, SPACE_TABLE, THREAD_LEAVES } from "../../assembly/layout/heap.js";
import type { Argument } from "./barriers.js";
import type { Expression } from "./raw.js";
import type { Runtime } from "./runtime.js";

const WORD_BYTES = 4;

export function isCollected({ module: { i32 } }: Runtime, address: Argument): Expression {
  return i32.load8_u(SPACE_TABLE, 1, i32.shr_u(address.get(), i32.const(PAGE_SHIFT)));
}

/** False outside the collected heap, and in the two objects without references that the thread looked up last. */
export function mayBeSlot(runtime: Runtime, address: Argument): Expression {
  const { module } = runtime;
  const { i32 } = module;
  const isOutside = (leaf: number): Expression => {
    const at = THREAD_LEAVES + 2 * WORD_BYTES * leaf;
    return i32.ge_u(i32.sub(address.get(), runtime.field(at)), runtime.field(at + WORD_BYTES));
  };
  return module.if(isCollected(runtime, address), i32.and(isOutside(0), isOutside(1)), i32.const(0));
}
