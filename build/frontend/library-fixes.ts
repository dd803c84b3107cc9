// Mends the places where the standard library writes outside an object, which would damage the heap.

import { BlockStatement, FunctionDeclaration, IfStatement, NamedTypeNode, Node } from "assemblyscript";
import type { Parser } from "assemblyscript";
import { textOf, walk } from "./syntax.js";

/** The compiler's version is fixed, so the function is there. */
function libraryFunction(parser: Parser, path: string, name: string): FunctionDeclaration {
  const source = parser.sources.find(({ internalPath }) => internalPath === path)!;
  const outsideBodies = walk(source, (node) => !(node instanceof FunctionDeclaration));
  return [...outsideBodies].find((node) => node instanceof FunctionDeclaration && node.name.text === name) as FunctionDeclaration;
}

/** A typed array's `fill` clamps with unsigned arithmetic, so a start below minus the length lands before the array. */
function clampFillWithSign(parser: Parser): void {
  const length = libraryFunction(parser, "~lib/util/bytes", "FILL").signature.parameters.find(({ name }) => name.text === "len")?.type;
  if (length instanceof NamedTypeNode) length.name.identifier.text = "isize";
}

/** `replaceAll` doubles its output only once when it runs out of room, which is too little for a long replacement. */
function growUntilReplacementFits(parser: Parser): void {
  for (const block of walk(libraryFunction(parser, "~lib/string", "replaceAll"))) {
    if (!(block instanceof BlockStatement)) continue;
    block.statements = block.statements.map((statement) =>
      statement instanceof IfStatement && textOf(statement.condition).endsWith(">outSize")
        ? Node.createWhileStatement(statement.condition, statement.ifTrue, statement.range)
        : statement);
  }
}

export function mendLibrary(parser: Parser): void {
  clampFillWithSign(parser);
  growUntilReplacementFits(parser);
}
