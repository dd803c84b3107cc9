// Module-level arrays of `usize` that are only ever indexed, pushed to and popped. What one of them holds
// can come out of no other, so a list of offsets is not mixed up with a list of addresses beside it.

import {
  ArrayLiteralExpression,
  BinaryExpression,
  CallExpression,
  CommonFlags,
  ElementAccessExpression,
  IdentifierExpression,
  NamespaceDeclaration,
  NewExpression,
  PropertyAccessExpression,
  Token,
  TypeRef,
  VariableStatement,
  getExpressionType,
} from "assemblyscript";
import type { Expression, Node, Source, Statement, VariableDeclaration } from "assemblyscript";
import { aroundExpression } from "../adapter/hook-points.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";
import { assignedBy, textOf, walk } from "../adapter/syntax.js";

const LIST_TYPE = /^(?:(?:Static)?Array<usize>|usize\[\])$/;
const NEW_LIST = /^new(?:Static)?Array<usize>\(/;

interface Uses {
  readonly deposits: Expression[];
  readonly withdrawals: Expression[];
}

function startsEmpty({ initializer, type }: VariableDeclaration): boolean {
  if (initializer instanceof NewExpression) return NEW_LIST.test(textOf(initializer));
  const isEmpty = initializer instanceof ArrayLiteralExpression && initializer.elementExpressions.length === 0;
  return isEmpty && type !== null && LIST_TYPE.test(textOf(type));
}

function listsAmong(statements: Statement[]): VariableDeclaration[] {
  return statements.flatMap((statement) => {
    if (statement instanceof NamespaceDeclaration) return listsAmong(statement.members);
    const declarations = statement instanceof VariableStatement ? statement.declarations : [];
    return declarations.filter((declaration) => !declaration.is(CommonFlags.Export) && startsEmpty(declaration));
  });
}

/** Undefined if the name occurs in any other way, even as that of something else. */
function usesOf(list: VariableDeclaration, nodes: Node[]): Uses | undefined {
  const isList = (node: Node): boolean => node instanceof IdentifierExpression && node.text === list.name.text;
  const isElement = (node: Node): boolean => node instanceof ElementAccessExpression && isList(node.expression);
  const memberIn = (node: Node): string =>
    node instanceof PropertyAccessExpression && isList(node.expression) ? node.property.text : "";
  const uses: Uses = { deposits: [], withdrawals: [] };
  // The declaration is one occurrence.
  let unexplained = -1;
  for (const node of nodes) {
    const method = node instanceof CallExpression ? memberIn(node.expression) : "";
    if (isList(node)) unexplained++;
    if (isElement(node) || memberIn(node) === "length" || method === "push" || method === "pop") unexplained--;
    if (isElement(node) || method === "pop") uses.withdrawals.push(node as Expression);
    if (method === "push") uses.deposits.push(...(node as CallExpression).args);
    const target = assignedBy(node);
    if (!target || !isElement(target)) continue;
    if (!(node instanceof BinaryExpression) || node.operator !== Token.Equals) return undefined;
    uses.deposits.push(node.right);
    uses.withdrawals.push(node);
  }
  return unexplained === 0 ? uses : undefined;
}

export function markAddressLists(emit: Emitter): void {
  const { rawSites } = emit;
  const sources = emit.program.sources.filter((source) => !isStandard(source));
  const nodes = new Map<Source, Node[]>();
  const nodesOf = (source: Source): Node[] => nodes.get(source) ?? nodes.set(source, [...walk(source)]).get(source)!;
  const deposits = new Map<Node, string>();
  const withdrawals = new Map<Node, string>();
  for (const source of sources) {
    for (const list of listsAmong(source.statements)) {
      // asc lets other files name a namespace's private members.
      const readers = sources.filter((other) => other === source || other.text.includes(`.${list.name.text}`));
      const uses = usesOf(list, readers.flatMap(nodesOf));
      const place = `list ${source.internalPath} ${list.name.text}`;
      for (const node of uses?.deposits ?? []) deposits.set(node, place);
      for (const node of uses?.withdrawals ?? []) withdrawals.set(node, place);
    }
  }
  if (deposits.size === 0) return;

  aroundExpression(emit.compiler, (proceed, expression, expected, constraints) => {
    let result = proceed(expression, expected, constraints);
    if (!withdrawals.has(expression) && !deposits.has(expression)) return result;
    if (getExpressionType(result) !== TypeRef.I32 || constantOf(result) !== undefined) return result;
    if (withdrawals.has(expression))
      rawSites.withdrawals.set((result = rawSites.wrap(result)), withdrawals.get(expression)!);
    if (deposits.has(expression)) rawSites.deposits.set((result = rawSites.wrap(result)), deposits.get(expression)!);
    return result;
  });
}
