// Lowers calls. Each family of function types has a Wasm table of its own, from which the late pass learns exactly
// which functions an indirect call may reach, although all their references have become i32.

import binaryen from "assemblyscript/binaryen";
import type { Expression } from "../../ir/binaryen-api.js";
import { calledType, familyOf } from "../plan/survey.js";
import { flag, member, nameIn, type Node } from "../source/nodes.js";
import { type HeapType, heapTypeOf, isBottom, signatureOf } from "../source/types.js";
import { type Body, type Code, type Context, loweredParams, loweredResult, type Rules } from "./body.js";
import { tableNamed } from "./tables.js";

const MOST_DIRECT_TARGETS = 4;

/** Goes to the handler if the call leaves an exception pending. */
function watched(body: Body, call: Expression): Expression {
  const type = binaryen.getExpressionType(call);
  if (type === binaryen.none) return body.out.sequence(call, body.unwind(body.pending()));
  const code: Code = [];
  const result = body.save(code, call, type);
  return body.out.sequence(...code, body.unwind(body.pending()), result.get());
}

export function callDirectly(body: Body, name: string, operands: Expression[], isTail = false): Expression {
  const { module, out } = body;
  const { source, survey } = body.plan;
  const result = loweredResult(source.functions.get(name)!);
  if (isTail) return module.return_call(name, operands, result);
  const call = module.call(name, operands, result);
  if (!survey.mayThrow(name)) return call;
  if (survey.mayReturn(name)) return watched(body, call);
  return out.sequence(result === binaryen.none ? call : module.drop(call), body.unwind());
}

const tableOf = (family: HeapType): string => `~gc/family_${family}`;

/** Comes last, since a segment can only name functions that exist. */
export function addFamilyTables({ plan: { functions }, out: { module, calledFamilies } }: Context): void {
  for (const family of calledFamilies) {
    const { first, count } = functions.rangeOf(family);
    const members = count > 0 ? functions.items.slice(first - 1, first - 1 + count) : [];
    module.addTable(tableOf(family), count, count);
    module.addActiveElementSegment(tableOf(family), tableOf(family), members, module.i32.const(0));
  }
}

/** Null lies outside every family's table, so the engine traps on it. */
export function callByNumber(
  body: Body,
  type: HeapType,
  number: Expression,
  operands: Expression[],
  isTail = false,
): Expression {
  const { module, out, plan } = body;
  const family = familyOf(type);
  const { first } = plan.functions.rangeOf(family);
  out.calledFamilies.add(family);
  const signature = signatureOf(type);
  const call = isTail ? module.return_call_indirect : module.call_indirect;
  const made = call(
    tableOf(family),
    out.plus(number, -first),
    operands,
    loweredParams(signature),
    loweredResult(signature),
  );
  return !isTail && plan.survey.mayThrow(family) ? watched(body, made) : made;
}

function methodsFor({ plan }: Body, target: Node): number[] | undefined {
  if (target.kind !== "StructGet") return undefined;
  return plan.methodsIn(heapTypeOf(target.children[0].type), member(target, "Index"));
}

/** A method that few classes have is called directly, so that it can be inlined. */
function callAmong(body: Body, node: Node, methods: number[]): Expression {
  const { i32, module, plan } = body;
  return body.using(node.children, (operands) => {
    const target = operands.pop()!;
    return methods.reduceRight((otherwise, number) => {
      const values = operands.map((operand) => operand.get());
      const call = callDirectly(body, plan.functions.items[number - 1], values, flag(node, "Return"));
      return module.if(i32.eq(target.get(), i32.const(number)), call, otherwise);
    }, body.trap("null"));
  });
}

function lowerIndirect(body: Body, node: Node): Expression {
  const operands = node.children.slice(0, -1).map((child) => body.lower(child));
  const type = calledType(node);
  const number = body.using(node.children.slice(-1), ([index], code) => {
    const entry = body.save(code, tableNamed(body, code, nameIn(node, "Table")).get(code, index));
    code.push(body.trapUnless(body.out.isInRange(entry.get(), body.plan.functions.rangeOf(type)), "signature"));
    return entry.get();
  });
  return callByNumber(body, type, number, operands, flag(node, "Return"));
}

export const CALL_RULES = {
  Call(body, node) {
    const operands = node.children.map((child) => body.lower(child));
    return callDirectly(body, nameIn(node, "Target"), operands, flag(node, "Return"));
  },
  CallRef(body, node) {
    if (isBottom(calledType(node))) return body.using(node.children, () => body.trap("null"));
    const methods = methodsFor(body, node.children.at(-1)!);
    if (methods && methods.length <= MOST_DIRECT_TARGETS) return callAmong(body, node, methods);
    const operands = node.children.map((child) => body.lower(child));
    return callByNumber(body, calledType(node), operands.pop()!, operands, flag(node, "Return"));
  },
  CallIndirect: lowerIndirect,
} satisfies Rules;
