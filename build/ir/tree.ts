// A mirror of a function's expression tree, with places where other code can be spliced in.

import binaryen from "assemblyscript/binaryen";
import { type CFunction, type Expression, rawFunction, rawText } from "./binaryen-api.js";
import { refuse } from "./refusal.js";
import { isStandIn } from "./tables.js";

/** The children of each supported kind, in evaluation order. A `*` marks a list. */
export const CHILDREN = {
  Block: ["*Child"],
  If: ["Condition", "IfTrue", "IfFalse"],
  Loop: ["Body"],
  Break: ["Value", "Condition"],
  Switch: ["Value", "Condition"],
  Return: ["Value"],
  Call: ["*Operand"],
  CallIndirect: ["*Operand", "Target"],
  LocalGet: [],
  LocalSet: ["Value"],
  GlobalGet: [],
  GlobalSet: ["Value"],
  Load: ["Ptr"],
  Store: ["Ptr", "Value"],
  Const: [],
  Unary: ["Value"],
  Binary: ["Left", "Right"],
  Select: ["IfTrue", "IfFalse", "Condition"],
  Drop: ["Value"],
  Nop: [],
  Unreachable: [],
  MemorySize: [],
  MemoryGrow: ["Delta"],
  MemoryInit: ["Dest", "Offset", "Size"],
  MemoryCopy: ["Dest", "Source", "Size"],
  MemoryFill: ["Dest", "Value", "Size"],
  DataDrop: [],
  AtomicRMW: ["Ptr", "Value"],
  AtomicCmpxchg: ["Ptr", "Expected", "Replacement"],
  AtomicWait: ["Ptr", "Expected", "Timeout"],
  AtomicNotify: ["Ptr", "NotifyCount"],
  AtomicFence: [],
  SIMDExtract: ["Vec"],
  SIMDReplace: ["Vec", "Value"],
  SIMDShuffle: ["Left", "Right"],
  SIMDTernary: ["A", "B", "C"],
  SIMDShift: ["Vec", "Shift"],
  SIMDLoad: ["Ptr"],
  SIMDLoadStoreLane: ["Ptr", "Vec"],
  RefNull: [],
  RefFunc: [],
  RefAs: ["Value"],
  RefIsNull: ["Value"],
  TableSize: [],
  TupleMake: ["*Operand"],
  TupleExtract: ["Tuple"],
} as const satisfies Record<string, readonly string[]>;

export type NodeKind = keyof typeof CHILDREN;

/** The C functions that read and replace one child, or each of a list. */
type Field = Record<"get" | "set", CFunction> & { count?: CFunction };

function fieldOf(kind: string, field: string): Field {
  const isList = field.startsWith("*");
  const name = isList ? `${field.slice(1)}At` : field;
  const count = isList ? rawFunction(`${kind}GetNum${field === "*Child" ? "Children" : "Operands"}`) : undefined;
  return { count, get: rawFunction(`${kind}Get${name}`), set: rawFunction(`${kind}Set${name}`) };
}

const FIELDS = Object.fromEntries(
  Object.entries(CHILDREN).map(([kind, fields]) => [kind, fields.map((field) => fieldOf(kind, field))]),
);
const [idOf, typeOf] = ["ExpressionGetId", "ExpressionGetType"].map(rawFunction);

export const MAX_DEPTH = 10_000;

const KIND_NAMES = new Map(
  Object.entries(binaryen)
    .filter(([name]) => name.endsWith("Id"))
    .map(([name, id]) => [id as unknown, name.slice(0, -"Id".length)]),
);

/** Statements to splice in. The list is placed while the tree is read and filled later. */
export type Code = Expression[];

export interface Node {
  readonly kind: NodeKind;
  readonly expression: Expression;
  readonly type: binaryen.Type;
  readonly children: Node[];
  /** Puts another expression in this one's place in its parent. */
  readonly replace: (replacement: Expression) => void;
  /** Runs before the node and its children. */
  readonly before: Code[];
  /** Runs after the node, without disturbing its result. */
  readonly after: Code[];
}

export function readTree(functionName: string, expression: Expression, replace: Node["replace"], depth = 0): Node {
  if (depth > MAX_DEPTH)
    refuse(functionName, `nests blocks and operands more than ${MAX_DEPTH} deep; split the function`);
  const name = KIND_NAMES.get(idOf(expression)) ?? "unknown";
  if (!(name in CHILDREN) || (name === "RefFunc" && !isStandIn(rawText("RefFuncGetFunc", expression)))) {
    refuse(
      functionName,
      `uses an unsupported instruction (${name}); exceptions, function references, table instructions and Wasm GC cannot be combined with the collector`,
    );
  }
  const kind = name as NodeKind;

  const children: Node[] = [];
  for (const { count, get, set } of FIELDS[kind]) {
    if (count) {
      for (let i = 0, length = count(expression); i < length; i++) {
        children.push(readTree(functionName, get(expression, i), (other) => set(expression, i, other), depth + 1));
      }
    } else {
      const child = get(expression);
      if (child) children.push(readTree(functionName, child, (other) => set(expression, other), depth + 1));
    }
  }
  return { kind, expression, type: typeOf(expression), children, replace, before: [], after: [] };
}

/** Places `code` after the node's operands have been evaluated and before the node itself acts. */
export function whenReady(node: Node, code: Code): void {
  (node.children.at(-1)?.after ?? node.before).push(code);
}

export function hasResult(node: Node): boolean {
  return node.type !== binaryen.none && node.type !== binaryen.unreachable;
}

export function sizeOf({ children }: Node): number {
  return children.reduce((size, child) => size + sizeOf(child), 1);
}

export function forEachNode(node: Node, visit: (node: Node) => void): void {
  for (const child of node.children) forEachNode(child, visit);
  visit(node);
}
