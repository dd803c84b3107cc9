// Which contexts the program really runs, what each needs, and which get a copy of their function.

import type { Context } from "./context.js";
import type { AddressFlow } from "./flow.js";
import { editsOf, isGuard, type Edit } from "./guards.js";

export class Plan {
  /** The others were only steps on the way to the final facts. */
  readonly edits = new Map<Context, Edit[]>();
  /** The names of the copies. Any other context runs the original function, which the general one edits. */
  readonly copies = new Map<Context, string>();

  constructor(readonly flow: AddressFlow) {
    const reached = new Set(flow.generalContexts());
    for (const context of reached) {
      this.edits.set(context, editsOf(flow, context));
      for (const target of context.targets.values()) reached.add(target);
    }

    const guarded = new Set([...reached].filter((context) => this.edits.get(context)!.some(isGuard)));
    for (const context of guarded) {
      // A function calls the general context of another in any case.
      if (!context.isGeneral) for (const caller of this.callersOf(context)) guarded.add(caller.context);
    }
    for (const context of reached) {
      const general = flow.generalContextOf(context.routine);
      const differs = guarded.has(context) || (general !== undefined && guarded.has(general));
      if (differs && !context.isGeneral) this.copies.set(context, `${context.routine.name}$${this.copies.size}`);
    }
  }

  callersOf(callee: Context): Context["callers"] {
    return callee.callers.filter(({ context, value }) => this.edits.has(context) && context.targets.get(value) === callee);
  }
}
