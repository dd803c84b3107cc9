// Lowers calls. Each family of function types has a Wasm table of its own, from which the late pass learns exactly
// which functions an indirect call may reach, although all their references have become i32.

import binaryen from "assemblyscript/binaryen";
import { MOST_COPIED_TARGETS } from "../../expand/tune/inlining.js";
import type { Expression } from "../../ir/binaryen-api.js";
import { calledType, familyOf } from "../plan/survey.js";
import type { SourceFunction } from "../source/module.js";
import { constantIn, flag, member, nameIn, type Node } from "../source/nodes.js";
import { type HeapType, signatureOf } from "../source/types.js";
import { Body, type Code, type Context, loweredParams, loweredResult, type Rules } from "./body.js";
import { helperName } from "./output.js";
import { tableNamed } from "./tables.js";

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
function callInTable(
  body: Body,
  family: HeapType,
  number: Expression,
  operands: Expression[],
  isTail: boolean,
): Expression {
  const { module, out, plan } = body;
  out.calledFamilies.add(family);
  const signature = signatureOf(family);
  const index = out.plus(number, -plan.functions.rangeOf(family).first);
  const call = isTail ? module.return_call_indirect : module.call_indirect;
  return call(tableOf(family), index, operands, loweredParams(signature), loweredResult(signature));
}

/**
 * The name of a function that makes all the indirect calls of a large family. Linking then takes time for its calls
 * plus its members, and not for their product.
 */
function relayOf({ context, out }: Body, family: HeapType, isTail: boolean): string {
  const name = helperName(`${isTail ? "tail_" : ""}relay_${family}`);
  return out.once(name, () => {
    const { params, results } = signatureOf(family);
    const body = new Body(context, { params: [...params, binaryen.i32], results });
    const operands = body.params.map((param) => param.get());
    body.finish(name, callInTable(body, family, operands.pop()!, operands, isTail));
  });
}

export function callByNumber(
  body: Body,
  type: HeapType,
  number: Expression,
  operands: Expression[],
  isTail = false,
): Expression {
  const { module, plan } = body;
  const family = familyOf(type);
  const call = isTail ? module.return_call : module.call;
  const made =
    plan.functions.rangeOf(family).count > MOST_COPIED_TARGETS
      ? call(relayOf(body, family, isTail), [...operands, number], loweredResult(signatureOf(family)))
      : callInTable(body, family, number, operands, isTail);
  return !isTail && plan.survey.mayThrow(family) ? watched(body, made) : made;
}

/** The flag of a function that does its work once, as those that make a class's static members do. */
function onceFlagOf({ params, results, body }: SourceFunction): string | undefined {
  if (!body || params.length + results.length > 0) return undefined;
  const statementsOf = (node: Node): Node[] => (node.kind === "Block" ? node.children : [node]);
  const [guard, ...rest] = statementsOf(body);
  if (guard?.kind !== "If" || guard.children.length > 2) return undefined;
  const [test, arm] = guard.children;
  const isAround = rest.length === 0 && test.kind === "Unary" && member(test, "Op") === binaryen.EqZInt32;
  if (!isAround && arm.kind !== "Return") return undefined;
  const [read, [write]] = isAround ? [test.children[0], statementsOf(arm)] : [test, rest];
  const name = read.kind === "GlobalGet" ? nameIn(read, "Name") : undefined;
  return write?.kind === "GlobalSet" && nameIn(write, "Name") === name && constantIn(write.children[0])
    ? name
    : undefined;
}

/** The name of a function that gives an element, if it has the type. The late pass inlines it where that pays. */
function lookUpIn({ context, out, plan }: Body, table: string, type: HeapType): string {
  const name = helperName(`look_up_${type}/${table}`);
  return out.once(name, () => {
    const body = new Body(context, { params: [binaryen.i32], results: [binaryen.i32] });
    const code: Code = [];
    const entry = body.save(code, tableNamed(body, code, table).get(code, body.param(0)));
    code.push(body.trapUnless(out.isInRange(entry.get(), plan.functions.rangeOf(type)), "signature"));
    body.finish(name, out.sequence(...code, entry.get()));
  });
}

function lowerIndirect(body: Body, node: Node): Expression {
  const operands = node.children.slice(0, -1).map((child) => body.lower(child));
  const type = calledType(node);
  const lookUp = lookUpIn(body, nameIn(node, "Table"), type);
  const number = body.module.call(lookUp, [body.lower(node.children.at(-1)!)], binaryen.i32);
  return callByNumber(body, type, number, operands, flag(node, "Return"));
}

export const CALL_RULES = {
  Call(body, node) {
    const operands = node.children.map((child) => body.lower(child));
    const { i32, module, out, plan } = body;
    const [name, isTail] = [nameIn(node, "Target"), flag(node, "Return")];
    const call = callDirectly(body, name, operands, isTail);
    const once = isTail ? undefined : onceFlagOf(plan.source.functions.get(name)!);
    if (once === undefined) return call;
    return module.if(i32.eqz(out.get(plan.globals.get(once)!)), out.sequence(out.marker("cold"), call));
  },
  CallIndirect: lowerIndirect,
} satisfies Rules;
