// Questions about AssemblyScript syntax trees.

import {
  AssertionExpression,
  BinaryExpression,
  CallExpression,
  DecoratorNode,
  ExpressionStatement,
  IdentifierExpression,
  Node,
  ParenthesizedExpression,
  Source,
  Token,
  UnaryExpression,
} from "assemblyscript";
import type { Expression, Statement } from "assemblyscript";

/** The node and everything below it, except below nodes that `enter` rejects. */
export function* walk(node: Node, enter: (node: Node) => boolean = () => true): Generator<Node> {
  yield node;
  if (!enter(node)) return;
  for (const child of Object.values(node).flat()) {
    if (child instanceof Node && !(child instanceof Source)) yield* walk(child, enter);
  }
}

export function textOf(node: Node): string {
  return node.range.toString().replace(/\s+/g, "");
}

export function isDecorator(name: string, node: Node): boolean {
  return node instanceof DecoratorNode && node.name instanceof IdentifierExpression && node.name.text === name;
}

/** The node as a call of the function with this (possibly dotted) name. */
export function asCallTo(name: string, node: Node | null | undefined): CallExpression | undefined {
  if (node instanceof ExpressionStatement) return asCallTo(name, node.expression);
  if (!(node instanceof CallExpression)) return undefined;
  const callee = node.expression;
  return (callee instanceof IdentifierExpression ? callee.text : textOf(callee)) === name ? node : undefined;
}

/** Strips parentheses, assertions and `changetype`, none of which changes an address. */
export function withoutCasts(expression: Expression): Expression {
  if (expression instanceof ParenthesizedExpression || expression instanceof AssertionExpression) {
    return withoutCasts(expression.expression);
  }
  const operand = asCallTo("changetype", expression)?.args[0];
  return operand ? withoutCasts(operand) : expression;
}

/** The `store` call, if the two statements are the stock idiom `store(slot, child); __link(parent, child, ...)`. */
export function linkedStore(first: Statement | undefined, second: Statement): CallExpression | undefined {
  const child = asCallTo("__link", second)?.args[1];
  const store = child && asCallTo("store", first);
  const value = store?.args[1];
  return child && value && textOf(withoutCasts(value)) === textOf(withoutCasts(child)) ? store : undefined;
}

/** The target, if the node is any kind of assignment, an increment or a decrement. */
export function assignedBy(node: Node): Expression | undefined {
  if (node instanceof BinaryExpression) {
    return node.operator >= Token.Equals && node.operator <= Token.Caret_Equals ? withoutCasts(node.left) : undefined;
  }
  const isUpdate = node instanceof UnaryExpression && [Token.Plus_Plus, Token.Minus_Minus].includes(node.operator);
  return isUpdate ? withoutCasts(node.operand) : undefined;
}
