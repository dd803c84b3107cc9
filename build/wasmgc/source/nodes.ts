// Reads the expressions of a WasmGC module into trees. Unlike those of ir/tree.ts, these are never edited.

import binaryen from "assemblyscript/binaryen";
import { type CFunction, type Expression, raw, rawFunction, rawText } from "../../ir/binaryen-api.js";
import { refuse } from "../../ir/refusal.js";
import { CHILDREN, MAX_DEPTH } from "../../ir/tree.js";
import type { Type } from "./types.js";
import { unlistedGetter } from "./unlisted.js";

/** The kinds that only the lowering reads. As in `CHILDREN`, in evaluation order, and a `*` marks a list. */
const GC_CHILDREN = {
  CallRef: ["*Operand", "Target"],
  RefEq: ["Left", "Right"],
  RefI31: ["Value"],
  I31Get: ["I31"],
  RefTest: ["Ref"],
  RefCast: ["Ref"],
  BrOn: ["Ref"],
  StructNew: ["*Operand"],
  StructGet: ["Ref"],
  StructSet: ["Ref", "Value"],
  ArrayNew: ["Init", "Size"],
  ArrayNewFixed: ["*Value"],
  ArrayNewData: ["Offset", "Size"],
  ArrayNewElem: ["Offset", "Size"],
  ArrayGet: ["Ref", "Index"],
  ArraySet: ["Ref", "Index", "Value"],
  ArrayLen: ["Ref"],
  ArrayFill: ["Ref", "Index", "Value", "Size"],
  ArrayCopy: ["DestRef", "DestIndex", "SrcRef", "SrcIndex", "Length"],
  ArrayInitData: ["Ref", "Index", "Offset", "Size"],
  ArrayInitElem: ["Ref", "Index", "Offset", "Size"],
  TableGet: ["Index"],
  TableSet: ["Index", "Value"],
  TableGrow: ["Value", "Delta"],
  TableFill: ["Dest", "Value", "Size"],
  TableCopy: ["Dest", "Source", "Size"],
  TableInit: ["Dest", "Offset", "Size"],
  ElemDrop: [],
  Try: ["Body", "*CatchBody"],
  TryTable: ["Body"],
  Throw: ["*Operand"],
  ThrowRef: ["Exception"],
  Rethrow: [],
  Pop: [],
} as const satisfies Record<string, readonly string[]>;

const ALL_CHILDREN = { ...CHILDREN, ...GC_CHILDREN };
export type Kind = keyof typeof ALL_CHILDREN;

export interface Node {
  readonly kind: Kind;
  readonly expression: Expression;
  readonly type: Type;
  readonly children: Node[];
  /** A bit for each local that is set in it. */
  readonly assigned: bigint;
}

const PLURALS: Record<string, string> = { Child: "Children", CatchBody: "CatchBodies" };

function accessorsOf(kind: string, field: string): { get: CFunction; count?: CFunction } {
  if (!field.startsWith("*")) return { get: rawFunction(`${kind}Get${field}`) ?? unlistedGetter(kind, field) };
  const name = field.slice(1);
  return { get: rawFunction(`${kind}Get${name}At`), count: rawFunction(`${kind}GetNum${PLURALS[name] ?? `${name}s`}`) };
}

const READERS = new Map(
  Object.entries(ALL_CHILDREN).map(([kind, fields]) => [
    raw(`${kind}Id`),
    { kind: kind as Kind, fields: fields.map((field) => accessorsOf(kind, field)) },
  ]),
);
const [idOf, typeOf, setIndexOf] = ["ExpressionGetId", "ExpressionGetType", "LocalSetGetIndex"].map(rawFunction);

export function readNode(place: string, expression: Expression, depth = 0): Node {
  if (depth > MAX_DEPTH) refuse(place, `nests blocks and operands more than ${MAX_DEPTH} deep; split the function`);
  const { kind, fields } = READERS.get(idOf(expression)) ?? refuseInstruction(place, expression);
  const children: Node[] = [];
  for (const { get, count } of fields) {
    for (let index = 0, length = count ? count(expression) : 1; index < length; index++) {
      const child = get(expression, index);
      if (child) children.push(readNode(place, child, depth + 1));
    }
  }
  let assigned = kind === "LocalSet" ? bitOf(setIndexOf(expression)) : 0n;
  for (const child of children) if (child.assigned) assigned |= child.assigned;
  return { kind, expression, type: typeOf(expression), children, assigned };
}

function refuseInstruction(place: string, expression: Expression): never {
  const [name] = /[\w.]+/.exec(binaryen.emitText(expression)) ?? [];
  return refuse(place, `uses ${name}, which is not in WebAssembly 3.0`);
}

export const bitOf = (local: number): bigint => 1n << BigInt(local);

/** The member of that name, such as the `Index` of a `LocalGet`. */
export const member = ({ kind, expression }: Node, name: string): number => raw(`${kind}Get${name}`, expression);
export const nameIn = ({ kind, expression }: Node, name: string): string => rawText(`${kind}Get${name}`, expression);
export const flag = ({ kind, expression }: Node, name: string): boolean => Boolean(raw(`${kind}Is${name}`, expression));

/** Unsigned. */
export const constantIn = (node: Node): number | undefined =>
  node.kind === "Const" && node.type === binaryen.i32 ? member(node, "ValueI32") >>> 0 : undefined;

export const needsLowering = ({ kind }: Node): boolean => kind in GC_CHILDREN || kind === "RefFunc";

/** For a kind of `CHILDREN` with no list. */
export function setChildren({ kind, expression }: Node, children: Expression[]): Expression {
  ALL_CHILDREN[kind].forEach((field, index) => raw(`${kind}Set${field}`, expression, children[index]));
  return expression;
}

export function walk(node: Node, visit: (node: Node) => void): void {
  visit(node);
  for (const child of node.children) walk(child, visit);
}
