// One shared copy of each fast path, for the sites that tune/outlining.ts finds too cold to have their own.

import binaryen from "assemblyscript/binaryen";
import { TYPE_ID_MASK } from "../../../assembly/layout/heap.js";
import { type Argument, Barriers, type Slot } from "./barriers.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Runtime } from "./runtime.js";

type Body = (barriers: Barriers, ...params: Argument[]) => Expression;

function shared(runtime: Runtime, base: string, params: number, returns: boolean, body: Body): string {
  const { module } = runtime;
  const parameter = (index: number): Argument => ({ get: () => module.local.get(index, binaryen.i32) });
  return runtime.helper(base, { params, returns }, (addLocal) =>
    body(new Barriers(runtime, addLocal), ...Array.from({ length: params }, (_, index) => parameter(index))),
  );
}

/** (holder, offset) */
export function sharedLoad(runtime: Runtime, isMixed: boolean): string {
  const heal = (...operands: Expression[]): Expression =>
    runtime.module.call(runtime.imported("heal"), operands, binaryen.i32);
  return shared(runtime, isMixed ? "load_mixed_slot" : "load_slot", 2, true, (barriers, holder, offset) =>
    barriers.load(barriers.fieldSlot(holder.get, offset), isMixed, heal),
  );
}

/** (holder, offset, reference). Without the barrier it only adds the tag. */
export function sharedStore(runtime: Runtime, isMixed: boolean, hasBarrier: boolean): string {
  const slowStore = (...operands: Expression[]): Expression =>
    runtime.module.call(runtime.imported("store"), operands, binaryen.none);
  const base = `${hasBarrier ? "store" : "initialise"}${isMixed ? "_mixed" : ""}_slot`;
  return shared(runtime, base, 3, false, (barriers, holder, offset, reference) => {
    const slot: Slot = barriers.fieldSlot(holder.get, offset);
    const storeOf = (value: Argument): Expression =>
      hasBarrier ? barriers.store(slot, value, slowStore) : barriers.storeTagged(slot, value);
    return isMixed ? barriers.byKind(reference, storeOf) : storeOf(reference);
  });
}

/** (size, typeId, frameTop), for the types that are bump allocated up to `sizeLimit`. */
export function sharedAllocation(runtime: Runtime, sizeLimit: number): string {
  return shared(runtime, `allocate_up_to_${sizeLimit}`, 3, true, (barriers, size, type, top) => {
    const slowPath = runtime.module.call(
      runtime.withFrameTop("alloc"),
      [size.get(), type.get(), top.get()],
      binaryen.i32,
    );
    // The slow path takes the operand's flags, but the header must not.
    const typeId = {
      get: (): Expression => runtime.module.i32.and(type.get(), runtime.module.i32.const(TYPE_ID_MASK)),
    };
    return barriers.bump(size, typeId, { sizeLimit, leastSize: 0, point: 0 }, slowPath);
  });
}

/** (frameTop), which gives the frame top to put back. */
export function sharedSafeEntry(runtime: Runtime): string {
  return runtime.helper("shared_safe_entry", { params: 1, returns: true }, (addLocal) =>
    runtime.enterSafeRegion(runtime.module.local.get(0, binaryen.i32), addLocal),
  );
}

/** (outerFrameTop) */
export function sharedSafeExit(runtime: Runtime): string {
  return shared(runtime, "shared_safe_exit", 1, false, (_, outerTop) => runtime.leaveSafeRegion(outerTop.get()));
}
