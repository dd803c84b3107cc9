// Turns values into what JavaScript is given, and back. abi/wasmgc.ts describes tokens.

import binaryen from "assemblyscript/binaryen";
import type { Crossing, CrossingSignature } from "../../../abi/wasmgc.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Body, Code, Operand } from "../code/body.js";
import { checkType } from "../code/casts.js";
import * as types from "../source/types.js";
import type { Signature, Type } from "../source/types.js";

export const ANY_REFERENCE = types.referenceTo(types.ANY, true);

export const crossingOf = (type: Type): Crossing =>
  types.NUMBER_NAMES.get(type) ?? (types.isFunction(type) ? "function" : "token");

export const crossingsOf = ({ params, results }: Signature): CrossingSignature => ({
  params: params.map(crossingOf),
  results: results.map(crossingOf),
});

/** The types as they cross, which may be a real tuple. */
export const crossingType = (values: Type[]): Type => binaryen.createType(values.map(types.lowered));

export const toHost = ({ out }: Body, value: Operand): Expression =>
  types.isObject(value.type) ? out.helper("to_token", [value.get()], binaryen.i32) : value.get();

/** A reference that may be anything, once it is known to have the type. */
export function checked(body: Body, code: Code, reference: Expression, type: Type): Operand {
  const heap = types.heapTypeOf(type);
  const top = [types.ANY, types.EXTERN, types.FUNC].find((each) => types.isSubtype(heap, each));
  const value = body.save(code, reference, types.referenceTo(top ?? types.ANY, true));
  // JavaScript has no way to make an `exnref`.
  const isRefused = top === undefined && !types.isNullable(type);
  if (top === undefined) code.push(body.trap("argument", isRefused ? body.i32.const(1) : value.get()));
  else code.push(checkType(body, value, type, "argument"));
  return { ...value, type };
}

export function fromHost(body: Body, code: Code, value: Expression, type: Type): Operand {
  if (!types.isReference(type)) return body.save(code, value, type);
  return checked(body, code, types.isObject(type) ? body.out.helper("from_token", [value], binaryen.i32) : value, type);
}
