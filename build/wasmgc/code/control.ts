// Lowers control flow, locals, globals, tuples and arithmetic, and follows which locals cannot be null.

import binaryen from "assemblyscript/binaryen";
import { type Expression, raw, rawText } from "../../ir/binaryen-api.js";
import { bitOf, flag, member, nameIn, type Node, setChildren } from "../source/nodes.js";
import { isReference, isTuple, lowered, type Type, valuesOf } from "../source/types.js";
import { ALL_LOCALS, type Body, type Code, type Operand, type Rule, type Rules } from "./body.js";
import { localHolding } from "./loaded-fields.js";

/** The locals that are not null if the condition, which has just run, turns out as given. */
function provenBy(condition: Node, outcome: boolean): bigint {
  const [operand] = condition.children;
  if (condition.kind === "Unary" && member(condition, "Op") === binaryen.EqZInt32) return provenBy(operand, !outcome);
  const local = condition.kind === "RefIsNull" && !outcome ? localHolding(operand) : undefined;
  return local === undefined ? 0n : bitOf(local);
}

function lowerIf(body: Body, { children: [condition, ...arms] }: Node): Expression {
  const test = body.lower(condition);
  const before = body.nonNull;
  let after = ALL_LOCALS;
  const [ifTrue, ifFalse] = [true, false].map((outcome, index) => {
    body.nonNull = before | provenBy(condition, outcome);
    const arm = arms[index] && body.lower(arms[index]);
    after &= body.nonNull;
    return arm;
  });
  body.nonNull = after;
  return body.module.if(test, ifTrue, ifFalse);
}

/** A branch with a condition or an index, which runs after the value and must not disturb a tuple. */
function carrying(body: Body, node: Node, branch: (test: Expression, value?: Expression) => Expression): Expression {
  const [value, test] = node.children.length === 2 ? node.children : [undefined, node.children[0]];
  const carried = value && body.lower(value);
  if (!value || !isTuple(value.type)) return branch(body.lower(test), carried);
  const code: Code = [];
  const values = body.receive(code, carried!, valuesOf(value.type));
  const outcome = body.save(code, body.lower(test));
  return body.out.sequence(...code, body.pass(values), branch(outcome.get()));
}

/** A branch or a return that may have a value. */
function leaving(body: Body, [value]: Node[], leave: (value?: Expression) => Expression): Expression {
  if (!value) return leave();
  return isTuple(value.type) ? body.out.sequence(body.lower(value), leave()) : leave(body.lower(value));
}

function lowerBreak(body: Body, node: Node): Expression {
  const { module } = body;
  const label = nameIn(node, "Name");
  if (!member(node, "Condition"))
    return leaving(body, node.children, (value) => module.br(body.branchTo(label), undefined, value));
  return carrying(body, node, (test, value) => {
    const [condition, before] = [node.children.at(-1)!, body.nonNull];
    body.nonNull = before | provenBy(condition, true);
    body.branchTo(label);
    body.nonNull = before | provenBy(condition, false);
    return module.br(label, test, value);
  });
}

function lowerSwitch(body: Body, node: Node): Expression {
  return carrying(body, node, (index, value) => {
    const labels = Array.from({ length: member(node, "NumNames") }, (_, at) =>
      body.branchTo(rawText("SwitchGetNameAt", node.expression, at)),
    );
    return body.module.switch(labels, body.branchTo(nameIn(node, "DefaultName")), index, value);
  });
}

const componentsOf = (body: Body, node: Node, type: Type): Operand[] =>
  valuesOf(type).map((each, index) => body.inLocal(body.localIndex(member(node, "Index")) + index, each));

function lowerLocalSet(body: Body, node: Node): Expression {
  const { local } = body.module;
  const [child] = node.children;
  const index = member(node, "Index");
  const [value, first] = [body.lower(child), body.localIndex(index)];
  if (isTuple(child.type)) {
    const sets = valuesOf(child.type).map((type, at) => local.set(first + at, body.passed(at, type)));
    return body.out.sequence(value, ...sets);
  }
  if (isReference(child.type))
    body.nonNull = body.isNonNull(child) ? body.nonNull | bitOf(index) : body.nonNull & ~bitOf(index);
  return flag(node, "Tee") ? local.tee(first, value, lowered(child.type)) : local.set(first, value);
}

/** An instruction on numbers stays as it is. */
const keep: Rule = (body, node) =>
  setChildren(
    node,
    node.children.map((child) => body.lower(child)),
  );

export const CONTROL_RULES = {
  Block(body, node) {
    const label = nameIn(node, "Name");
    const children = node.children.map((child) => body.lower(child));
    body.nonNull &= body.nonNullAt.get(label) ?? ALL_LOCALS;
    return body.module.block(label || null, children, lowered(node.type));
  },
  Loop(body, node) {
    body.nonNull &= ~(node.assigned | body.loaded.all);
    return body.module.loop(nameIn(node, "Name") || body.newLabel("loop"), body.lower(node.children[0]));
  },
  If: lowerIf,
  Break: lowerBreak,
  Switch: lowerSwitch,
  Return: (body, { children }) => leaving(body, children, (value) => body.module.return(value)),
  Drop: (body, { children: [value] }) =>
    isTuple(value.type) ? body.lower(value) : body.module.drop(body.lower(value)),
  Select(body, { children }) {
    const [ifTrue, ifFalse, condition] = children.map((child) => body.lower(child));
    return body.module.select(condition, ifTrue, ifFalse);
  },
  LocalGet: (body, node) => body.pass(componentsOf(body, node, node.type)),
  LocalSet: lowerLocalSet,
  GlobalGet: ({ out, plan }, node) => out.get(plan.globals.get(nameIn(node, "Name"))!),
  GlobalSet: (body, node) => body.out.set(body.plan.globals.get(nameIn(node, "Name"))!, body.lower(node.children[0])),
  TupleMake: (body, { children }) => body.using(children, (values) => body.pass(values)),
  TupleExtract: (body, { children: [tuple], expression, type }) =>
    body.out.sequence(body.lower(tuple), body.passed(raw("TupleExtractGetIndex", expression), type)),
  Const: keep,
  Unary: keep,
  Binary: keep,
  Nop: keep,
  Unreachable: keep,
  AtomicFence: keep,
  SIMDExtract: keep,
  SIMDReplace: keep,
  SIMDShuffle: keep,
  SIMDTernary: keep,
  SIMDShift: keep,
} satisfies Rules;
