// Reports `@shared` where it would do nothing. asc ignores a decorator that it does not know.

import { CommonFlags, FieldDeclaration, VariableDeclaration, VariableStatement } from "assemblyscript";
import type { Node } from "assemblyscript";
import type { Emitter } from "../base/emitter.js";
import { isDecorator, walk } from "../adapter/syntax.js";

export function isSharedDecorator(node: Node): boolean {
  return isDecorator("shared", node);
}

/** The parser takes no decorator on a local variable. */
function canBeShared(node: Node): boolean {
  if (node instanceof VariableStatement) return true;
  if (node instanceof FieldDeclaration) return node.is(CommonFlags.Static) && !node.is(CommonFlags.Ambient);
  return node instanceof VariableDeclaration && !node.is(CommonFlags.Ambient);
}

export function refuseMisplacedShared(emit: Emitter): void {
  for (const source of emit.program.sources.filter(({ text }) => text.includes("@shared"))) {
    for (const node of walk(source)) {
      const decorator = (node as { decorators?: Node[] | null }).decorators?.find(isSharedDecorator);
      if (!decorator || canBeShared(node)) continue;
      emit.refuse(
        decorator,
        "@shared applies only to a module-level variable or static field that the program defines.",
        "Remove it: every object can be used by any thread that reaches it.",
      );
    }
  }
}
