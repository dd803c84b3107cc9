// Code that treats references as plain bytes. A stored reference carries a tag and every change to one
// needs a barrier, so such an access goes through assembly/std/raw-slots.ts or is refused.

import {
  Class, ExpressionId, TypeRef, getExpressionId, getExpressionType, getLoadBytes, getLoadOffset, getLoadPtr,
  getStoreBytes, getStoreOffset, getStorePtr, getStoreValue,
} from "assemblyscript";
import type { ExpressionRef, Node } from "assemblyscript";
import { constantOf, type Emitter } from "../emitter.js";
import { intercept } from "../internals.js";
import { referenceOffsets } from "../layouts.js";
import type { AddressTracker } from "./address-tracker.js";

/** For a fill that zeroes the first `bytes` of an object: its address, once the barrier has seen those references go. */
function clearReferenceFields(emit: Emitter, tracker: AddressTracker, target: ExpressionRef, bytes: number | undefined): ExpressionRef | undefined {
  const { module } = emit;
  const origin = tracker.isWholeObject(target) ? tracker.originOf(target) : undefined;
  if (!origin || origin.contents === "references" || bytes === undefined || bytes > origin.contents.nextMemoryOffset) return undefined;
  const object = (): ExpressionRef => module.local_get(origin.local, TypeRef.I32);
  const offsets = referenceOffsets(origin.contents).filter((offset) => offset < bytes);
  const stores = offsets.map((offset) => emit.marker("store", object(), module.i32(offset), module.i32(0)));
  return module.block(null, [module.drop(target), ...stores, object()], TypeRef.I32);
}

export function guardRawSlots(emit: Emitter, tracker: AddressTracker): void {
  const { compiler, module } = emit;
  const runBehind = (address: ExpressionRef): ExpressionRef | undefined => {
    const origin = tracker.originOf(address);
    return origin?.contents === "references" ? module.local_get(origin.local, TypeRef.I32) : undefined;
  };

  const guardWord = (access: ExpressionRef): ExpressionRef => {
    const kind = getExpressionId(access);
    if (kind === ExpressionId.Load && getLoadBytes(access) === 4 && getExpressionType(access) === TypeRef.I32) {
      const run = runBehind(getLoadPtr(access));
      if (run) return emit.call("__ebb_loadWord", [emit.add(getLoadPtr(access), getLoadOffset(access)), run]);
    } else if (kind === ExpressionId.Store && getStoreBytes(access) === 4 && getExpressionType(getStoreValue(access)) === TypeRef.I32) {
      const run = runBehind(getStorePtr(access));
      if (run) return emit.call("__ebb_storeWord", [emit.add(getStorePtr(access), getStoreOffset(access)), getStoreValue(access), run], false);
    }
    return access;
  };

  let builtinCall: Node | undefined;
  intercept(compiler, "compileCallExpressionBuiltin", (proceed, builtin, call, expected) => {
    const outer = builtinCall;
    builtinCall = call;
    const result = proceed(builtin, call, expected);
    builtinCall = outer;
    return builtin.name.startsWith("load") || builtin.name.startsWith("store") ? guardWord(result) : result;
  });

  const guardBulk = (helper: string, operands: ExpressionRef[]): ExpressionRef | undefined => {
    const contents = tracker.originOf(operands[0])?.contents;
    if (builtinCall && contents instanceof Class && referenceOffsets(contents).length > 0) {
      emit.refuse(builtinCall, "This writes bytes over an object that has reference fields.", "Assign the fields one by one.");
    }
    const run = runBehind(operands[0]);
    return run && emit.call(helper, [...operands, run], false);
  };
  intercept(module, "memory_copy", (proceed, target, source, bytes) =>
    guardBulk("__ebb_copyBytes", [target, source, bytes]) ?? proceed(target, source, bytes));
  intercept(module, "memory_fill", (proceed, target, value, bytes) => {
    const cleared = constantOf(value) === 0 ? clearReferenceFields(emit, tracker, target, constantOf(bytes)) : undefined;
    if (cleared) return proceed(cleared, value, bytes);
    return guardBulk("__ebb_fillBytes", [target, value, bytes]) ?? proceed(target, value, bytes);
  });
}
