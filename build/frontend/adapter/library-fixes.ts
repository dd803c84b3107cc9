// Mends the places where the standard library writes outside an object, which would damage the heap.

import { BlockStatement, FunctionDeclaration, IfStatement, NamedTypeNode, Node } from "assemblyscript";
import type { Parser } from "assemblyscript";
import { assume } from "./assumptions.js";
import { isReplacedByProject } from "./library.js";
import { textOf, walk } from "./syntax.js";

/** Changes the function, and returns whether it has found what to change. */
type Fix = (declaration: FunctionDeclaration) => boolean;

/** A typed array's `fill` clamps with unsigned arithmetic, so a start below minus the length lands before the array. */
const clampWithSign: Fix = ({ signature }) => {
  const length = signature.parameters.find(({ name }) => name.text === "len")?.type;
  if (!(length instanceof NamedTypeNode)) return false;
  length.name.identifier.text = "isize";
  return true;
};

/** `replaceAll` doubles its output only once when it runs out of room, which is too little for a long replacement. */
const growUntilReplacementFits: Fix = (declaration) => {
  let isFound = false;
  for (const block of walk(declaration)) {
    if (!(block instanceof BlockStatement)) continue;
    block.statements = block.statements.map((statement) => {
      if (!(statement instanceof IfStatement) || !textOf(statement.condition).endsWith(">outSize")) return statement;
      isFound = true;
      return Node.createWhileStatement(statement.condition, statement.ifTrue, statement.range);
    });
  }
  return isFound;
};

const FIXES: [path: string, name: string, fix: Fix, assumption: string][] = [
  ["~lib/util/bytes", "FILL", clampWithSign, "has a parameter len"],
  ["~lib/string", "replaceAll", growUntilReplacementFits, "grows its output under a test of outSize"],
];

export function mendLibrary(parser: Parser): void {
  for (const [path, name, fix, assumption] of FIXES) {
    const source = parser.sources.find(({ internalPath }) => internalPath === path);
    assume(source, `it parses ${path} for every program`);
    const outsideBodies = [...walk(source, (node) => !(node instanceof FunctionDeclaration))];
    const found = outsideBodies
      .filter((node) => node instanceof FunctionDeclaration)
      .find((node) => node.name.text === name);
    assume((found && fix(found)) || isReplacedByProject(source), `${name} in ${path} ${assumption}`);
  }
}
