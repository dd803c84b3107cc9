// Moves the making of an exception into a function of its own. What stays is often small enough to be inlined, and
// roots nothing.

import binaryen from "assemblyscript/binaryen";
import type { Expression } from "../../ir/binaryen-api.js";
import { flag, type Kind, member, nameIn, type Node } from "../source/nodes.js";
import { isTuple, type Type } from "../source/types.js";
import { Body } from "./body.js";
import { helperName } from "./output.js";

/** These run straight through, and name no label. */
const MOVABLE = new Set<Kind>([
  ...(["Throw", "Block", "Drop", "Nop", "Const", "Unary", "Binary", "Select", "Call", "CallRef"] as const),
  ...(["LocalGet", "LocalSet", "GlobalGet", "RefNull", "RefFunc", "RefCast", "RefAs", "RefI31", "RefIsNull"] as const),
  ...(["StructNew", "StructGet", "StructSet", "ArrayNew", "ArrayNewFixed", "ArrayGet", "ArrayLen"] as const),
]);
/** Engines pass few in registers, and accept 1,000. */
const MOST_PARAMS = 8;

const inRunningOrder = (node: Node): Node[] => [...node.children.flatMap(inRunningOrder), node];
const isCall = ({ kind }: Node): boolean => kind === "Call" || kind === "CallRef";

/** The same for any two throws that do the same, if this one is simple. */
function keyOf(nodes: Node[]): string | undefined {
  const words = nodes.map((node) => {
    if (node.kind === "Throw" || node.kind === "Call") return nameIn(node, node.kind === "Call" ? "Target" : "Tag");
    if (node.kind === "Const" && node.type === binaryen.i32) return member(node, "ValueI32");
    return node.kind === "RefNull" ? null : undefined;
  });
  return words.includes(undefined) ? undefined : JSON.stringify(words);
}

/** A call that leaves the exception pending, or undefined if the throw must stay. */
export function moveThrow(body: Body, node: Node, lowerIn: (body: Body) => Expression): Expression | undefined {
  const { context, module, out } = body;
  const nodes = inRunningOrder(node);
  const isMovable = (each: Node): boolean =>
    MOVABLE.has(each.kind) &&
    !isTuple(each.type) &&
    (each === node || each.type !== binaryen.unreachable) &&
    !(isCall(each) && flag(each, "Return"));
  // A handler of this function might read the locals that are set.
  if (!nodes.some(isCall) || !nodes.every(isMovable) || (node.assigned && body.handler !== body.outermost))
    return undefined;

  const [params, own] = [new Map<number, Type>(), new Map<number, Type>()];
  for (const each of nodes.filter(({ kind }) => kind === "LocalGet" || kind === "LocalSet")) {
    const local = member(each, "Index");
    if (params.has(local) || own.has(local)) continue;
    if (each.kind === "LocalGet") params.set(local, each.type);
    else own.set(local, each.children[0].type);
  }
  if (params.size > MOST_PARAMS) return undefined;
  const key = keyOf(nodes) ?? node.expression;
  const name = out.throws.get(key) ?? helperName(`throw_${out.throws.size}`);
  out.throws.set(key, name);
  out.once(name, () => {
    const numbers = [...params.keys(), ...own.keys()];
    const moved = new Body(context, { params: [...params.values()], results: [] }, [...own.values()], numbers);
    moved.finish(name, out.sequence(out.marker("cold"), lowerIn(moved)));
  });
  const operands = [...params].map(([local, type]) => body.inLocal(body.localIndex(local), type).get());
  return module.call(name, operands, binaryen.none);
}
