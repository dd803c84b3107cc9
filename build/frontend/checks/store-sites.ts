// Notes the program's own raw stores, and the pointers that go through memory.

import { CommonFlags, ExpressionId, getDropValue, getExpressionId } from "assemblyscript";
import type { ExpressionRef, Function as Instance, Range, Type } from "assemblyscript";
import { aroundBuiltinCall, aroundDirectCall } from "../adapter/hook-points.js";
import { STANDARD_NAMES, STORING_BUILTIN } from "../adapter/names.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";
import { isPointerType } from "../base/raw-sites.js";
import { textOf } from "../adapter/syntax.js";
import { isStandardElement } from "./code.js";

/** What an instruction writes: from the address in one operand, a fixed number of bytes or as many as another says. */
export interface Extent {
  readonly operand: number;
  readonly offset: number;
  readonly bytes: number | { readonly operand: number };
}

/** The functions of the standard library that write through a pointer, with the least that they write. */
const LIBRARY_WRITERS = new Map<string, Extent>([
  [STANDARD_NAMES.memoryRepeat, { operand: 0, offset: 0, bytes: { operand: 2 } }],
  [STANDARD_NAMES.encodeUtf8, { operand: 2, offset: 0, bytes: { operand: 1 } }],
  [STANDARD_NAMES.encodeUtf16, { operand: 2, offset: 0, bytes: { operand: 1 } }],
]);

export interface StoreSite {
  readonly range: Range;
  /** For a call. */
  readonly extent?: Extent;
}

function unmanagedFieldSetBy(setter: Instance): Extent | undefined {
  const owner =
    setter.is(CommonFlags.Set) &&
    !setter.prototype.bodyNode &&
    !isStandardElement(setter) &&
    setter.getBoundClassOrInterface();
  if (!owner || !owner.type.isUnmanaged) return undefined;
  return {
    operand: 0,
    offset: owner.offsetof(setter.declaration.name.text),
    bytes: setter.signature.parameterTypes[0].byteSize,
  };
}

export class StoreSites {
  readonly stores = new Map<ExpressionRef, StoreSite>();
  /** Each with a name that it shares with the writes whose values it may read. */
  readonly pointerReads = new Map<ExpressionRef, string>();
  readonly pointerWrites = new Map<ExpressionRef, string>();
  /** Whether the program has `memory.data` that all threads share, which is part of static data. */
  hasStaticScratch = false;

  constructor(emit: Emitter) {
    const { compiler } = emit;
    aroundBuiltinCall(compiler, (proceed, builtin, call, expected) => {
      const result = proceed(builtin, call, expected);
      const name = builtin.internalName;
      const isUsers = !isStandard(call);
      if (isUsers && STORING_BUILTIN.test(name)) this.stores.set(result, { range: call.range });
      if (isUsers && name === STANDARD_NAMES.memoryData && constantOf(result) !== undefined)
        this.hasStaticScratch = true;

      // The standard library handles a program's pointers only as the elements of a container.
      const noteIn = (accesses: Map<ExpressionRef, string>, type: Type | null): void => {
        if (!type || !isPointerType(type) || (!isUsers && call.typeArguments?.map(textOf).join() === "usize")) return;
        accesses.set(result, `${isUsers} ${type.nonNullableType.toString()}`);
      };
      if (name === STANDARD_NAMES.load) noteIn(this.pointerReads, compiler.currentType);
      if (name === STANDARD_NAMES.store) noteIn(this.pointerWrites, emit.resolve(call.typeArguments?.[0]));
      return result;
    });
    aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
      const result = proceed(callee, operands, node, dropped);
      const extent = isStandard(node)
        ? undefined
        : (LIBRARY_WRITERS.get(callee.internalName) ?? unmanagedFieldSetBy(callee));
      const call = getExpressionId(result) === ExpressionId.Drop ? getDropValue(result) : result;
      if (extent && getExpressionId(call) === ExpressionId.Call) this.stores.set(call, { range: node.range, extent });
      return result;
    });
  }
}
