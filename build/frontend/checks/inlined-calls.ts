// Who calls whom in the source. asc expands `@inline` functions in place, so one routine holds the code of many.

import type { ExpressionRef, Function as Instance } from "assemblyscript";
import type { Routine } from "../../ir/graph.js";
import type { Node } from "../../ir/tree.js";
import { aroundInlinedCall } from "../adapter/hook-points.js";
import type { Emitter } from "../base/emitter.js";
import type { Code, Site } from "./code.js";

export interface SourceCall extends Site {
  /** Nothing for top-level code. */
  readonly caller: Instance | undefined;
  readonly callees: readonly Instance[];
}

export class InlinedCalls {
  readonly calls: SourceCall[] = [];
  /** Each block starts with an assignment for each argument. */
  private readonly blocks = new Map<ExpressionRef, { callee: Instance; args: number }>();
  private readonly authors = new Map<Node, Instance | undefined>();

  constructor({ compiler }: Emitter, isWanted: boolean) {
    if (!isWanted) return;
    aroundInlinedCall(compiler, (proceed, callee, operands, receiver, dropped) => {
      const block = proceed(callee, operands, receiver, dropped);
      this.blocks.set(block, { callee, args: (operands?.length ?? 0) + (receiver ? 1 : 0) });
      return block;
    });
  }

  read(code: Code): void {
    const visit = (routine: Routine, node: Node, caller: Instance | undefined): void => {
      const inlined = this.blocks.get(node.expression);
      const callees = inlined
        ? [inlined.callee]
        : code.calleesOf(node).flatMap((callee) => code.instanceOf(callee) ?? []);
      if (callees.length > 0) this.calls.push({ routine, node, caller, callees });
      this.authors.set(node, caller);
      node.children.forEach((child, index) =>
        visit(routine, child, inlined && index >= inlined.args ? inlined.callee : caller),
      );
    };
    for (const routine of code.routines.values()) visit(routine, routine.body, code.instanceOf(routine));
  }

  /** The function in whose source the node was written. */
  authorOf(node: Node): Instance | undefined {
    return this.authors.get(node);
  }
}
