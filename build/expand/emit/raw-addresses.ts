// The inline parts of the markers that guard raw addresses. A thread's record has two lists of the objects
// that it has lately handled by address: leaves, which hold no references, and holders, which may.

import {
  GRANULE_BYTES,
  HEADER_BYTES,
  PAGE_SHIFT,
  REACH_BEHIND,
  REACH_EXACT,
  SPACE_TABLE,
  THREAD_HELD,
  THREAD_HOLDERS,
  THREAD_LEAVES,
} from "../../../assembly/layout/heap.js";
import type { Argument } from "./barriers.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Runtime } from "./runtime.js";

const WORD_BYTES = 4;
/** A payload's address and its size. */
const ENTRY_BYTES = 2 * WORD_BYTES;
const SIZE_BELOW_PAYLOAD = HEADER_BYTES - WORD_BYTES;

function isCollected({ module: { i32 } }: Runtime, address: Argument): Expression {
  return i32.load8_u(SPACE_TABLE, 1, i32.shr_u(address.get(), i32.const(PAGE_SHIFT)));
}

function payloadBytesOf({ module: { i32 } }: Runtime, object: Expression): Expression {
  return i32.load(0, WORD_BYTES, i32.sub(object, i32.const(SIZE_BELOW_PAYLOAD)));
}

function isOutside(runtime: Runtime, entry: number, address: Argument): Expression {
  const { i32 } = runtime.module;
  return i32.ge_u(i32.sub(address.get(), runtime.field(entry)), runtime.field(entry + WORD_BYTES));
}

export function mayBeSlot(runtime: Runtime, address: Argument): Expression {
  const { module } = runtime;
  const inNoLeaf = module.i32.and(
    isOutside(runtime, THREAD_LEAVES, address),
    isOutside(runtime, THREAD_LEAVES + ENTRY_BYTES, address),
  );
  return module.if(isCollected(runtime, address), inNoLeaf, module.i32.const(0));
}

/** `search` asks the collector. */
export function holderOf(runtime: Runtime, address: Argument, search: Expression): Expression {
  const { module } = runtime;
  const { i32 } = module;
  const unless = (otherwise: Expression, entry: number): Expression => {
    // A trim of the object's start, on any thread, leaves it empty.
    const isTrimmed = i32.eqz(payloadBytesOf(runtime, runtime.field(entry)));
    const misses = module.if(isOutside(runtime, entry, address), i32.const(1), isTrimmed);
    return module.if(misses, otherwise, runtime.field(entry));
  };
  return unless(unless(search, THREAD_HOLDERS + ENTRY_BYTES), THREAD_HOLDERS);
}

/** Runs `call` unless the address is outside the collected heap, or well inside the object that was held last. */
export function hold(runtime: Runtime, address: Argument, reach: number | undefined, call: Expression): Expression {
  const { module } = runtime;
  const { i32 } = module;
  const ifCollected = module.if(isCollected(runtime, address), call);
  if (reach !== REACH_EXACT && reach !== REACH_BEHIND) return ifCollected;
  const elsewhere = isOutside(runtime, THREAD_HELD, address);
  const behind = { get: () => i32.sub(address.get(), i32.const(GRANULE_BYTES)) };
  return module.if(
    reach === REACH_EXACT ? elsewhere : i32.or(elsewhere, isOutside(runtime, THREAD_HELD, behind)),
    ifCollected,
  );
}

export function noteObject(runtime: Runtime, object: Argument, isLeaf: boolean): Expression {
  const { module } = runtime;
  const { i32 } = module;
  const list = isLeaf ? THREAD_LEAVES : THREAD_HOLDERS;
  const push = module.block(null, [
    runtime.setField(list + ENTRY_BYTES, runtime.field(list)),
    runtime.setField(list + ENTRY_BYTES + WORD_BYTES, runtime.field(list + WORD_BYTES)),
    runtime.setField(list, object.get()),
    runtime.setField(list + WORD_BYTES, payloadBytesOf(runtime, object.get())),
  ]);
  return module.if(i32.ne(object.get(), runtime.field(list)), module.if(isCollected(runtime, object), push));
}
