// Lowers the instructions on references as such: null, i31, equality, tests and casts.

import binaryen from "assemblyscript/binaryen";
import type { Trap } from "../../../abi/wasmgc.js";
import { SMALL_INTEGER } from "../../../assembly/layout/heap.js";
import type { Expression } from "../../ir/binaryen-api.js";
import { flag, member, nameIn, type Node } from "../source/nodes.js";
import { FUNC, heapTypeOf, I31, isFunction, isNullable, isSubtype, type Type } from "../source/types.js";
import type { Body, Operand, Rules } from "./body.js";

/** 1 if the value has the type, otherwise 0. */
export function hasType(body: Body, value: Operand, type: Type): Expression {
  const { i32, module, out, plan } = body;
  const [from, to] = [heapTypeOf(value.type), heapTypeOf(type)];
  const admitsNull = isNullable(type);
  if (isSubtype(from, to))
    return admitsNull || !body.mayBeNull(value) ? i32.const(1) : i32.ne(value.get(), i32.const(0));

  let test: Expression;
  if (isFunction(type)) {
    test = out.isInRange(value.get(), to === FUNC ? plan.functions.all : plan.functions.rangeOf(to));
  } else {
    const range = plan.shapes.rangeOf(to);
    test = range.count ? out.isInRange(out.typeIdOf(value.get()), range) : i32.const(0);
    if (plan.shapes.mayBeInteger(from))
      test = module.if(i32.and(value.get(), i32.const(SMALL_INTEGER)), i32.const(Number(isSubtype(I31, to))), test);
  }
  return body.mayBeNull(value) ? module.if(value.get(), test, i32.const(Number(admitsNull))) : test;
}

/** A statement that traps unless the value has the type. It branches straight to the trap, which is shorter. */
export function checkType(body: Body, value: Operand, type: Type, trap: Trap): Expression {
  const { module, out } = body;
  if (isSubtype(heapTypeOf(value.type), heapTypeOf(type)) || !body.mayBeNull(value))
    return body.trapUnless(hasType(body, value, type), trap);
  const check = body.trapUnless(hasType(body, { ...value, isNonNull: true }, type), trap);
  return isNullable(type) ? module.if(value.get(), check) : out.sequence(body.trapUnless(value.get(), trap), check);
}

function lowerBranch(body: Body, node: Node): Expression {
  const { i32, module } = body;
  return body.using(node.children, ([value], code) => {
    const label = body.branchTo(nameIn(node, "Name"));
    const operation = member(node, "Op");
    if (operation === binaryen.BrOnNonNull) return module.drop(module.br(label, value.get(), value.get()));
    if (operation === binaryen.BrOnNull) {
      code.push(module.br(label, i32.eqz(value.get())));
      return value.get();
    }
    const test = hasType(body, value, member(node, "CastType"));
    return module.br(label, operation === binaryen.BrOnCast ? test : i32.eqz(test), value.get());
  });
}

export const CAST_RULES = {
  RefNull: ({ i32 }) => i32.const(0),
  RefFunc: ({ i32, plan }, node) => i32.const(plan.functionNumbers.get(nameIn(node, "Func"))!),
  RefIsNull: (body, { children: [value] }) => body.i32.eqz(body.lower(value)),
  RefEq: (body, { children: [left, right] }) => body.i32.eq(body.lower(left), body.lower(right)),
  // An `externref` is represented as an `anyref` is, so the conversions do nothing.
  RefAs: (body, node) =>
    body.using(node.children, ([value], code) => {
      if (member(node, "Op") === binaryen.RefAsNonNull) body.checkNull(code, value);
      return value.get();
    }),
  RefI31(body, { children: [value] }) {
    const { i32, out } = body;
    return out.marker("reference", i32.or(i32.shl(body.lower(value), i32.const(1)), i32.const(SMALL_INTEGER)));
  },
  I31Get: (body, node) =>
    body.using(node.children, ([value], code) => {
      body.checkNull(code, value);
      const shift = flag(node, "Signed") ? body.i32.shr_s : body.i32.shr_u;
      return shift(body.out.marker("integer", value.get()), body.i32.const(1));
    }),
  RefTest: (body, node) => body.using(node.children, ([value]) => hasType(body, value, member(node, "CastType"))),
  RefCast: (body, node) =>
    body.using(node.children, ([value], code) => {
      code.push(checkType(body, value, node.type, "cast"));
      return value.get();
    }),
  BrOn: lowerBranch,
} satisfies Rules;
