// Sends the standard library's calls of a slow helper to Ebb's own, which gives the same results.

import { Node } from "assemblyscript";
import type { Parser } from "assemblyscript";
import { asCallTo, walk } from "./syntax.js";

export function useFasterHelpers(parser: Parser): void {
  for (const source of parser.sources.filter(({ internalPath }) => internalPath === "~lib/string")) {
    for (const node of walk(source)) {
      const call = asCallTo("memory.repeat", node);
      if (call) call.expression = Node.createIdentifierExpression("__ebb_repeat", call.expression.range);
    }
  }
}
