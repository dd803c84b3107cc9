// Which contexts the program really runs, what each needs, and which get a copy of their function.

import type { Value } from "../../ir/graph.js";
import type { Context, Use } from "../flow/context.js";
import type { AddressFlow } from "../flow/flow.js";
import { editsOf, type Edit } from "./guards.js";
import { sourcesOf } from "./hints.js";
import { Nature } from "../base/natures.js";

export class Plan {
  /** The others were only steps on the way to the final facts. */
  readonly edits = new Map<Context, Edit[]>();
  /** The names of the copies. Any other context runs the original function, which the general one edits. */
  readonly copies = new Map<Context, string>();
  /** The sources whose objects the thread should note. */
  readonly noted: Map<Context, Set<Value>>;

  constructor(readonly flow: AddressFlow) {
    const reached = new Set(flow.generalContexts());
    for (const context of reached) {
      this.edits.set(context, editsOf(flow, context));
      for (const target of context.targets.values()) reached.add(target);
    }

    this.noted = sourcesOf(
      this,
      [...reached].flatMap((context) => this.addressesLookedUpIn(context)),
    );

    const needsEdits = (context: Context): boolean =>
      this.noted.has(context) || this.edits.get(context)!.some(({ kind }) => kind !== "unwrap");
    const guarded = new Set([...reached].filter(needsEdits));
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

  private addressesLookedUpIn(context: Context): Use[] {
    return this.edits
      .get(context)!
      .flatMap((edit) => {
        if (edit.kind === "unwrap" || edit.kind === "barrier") return [];
        if (edit.kind === "hold") return edit.address && context.is(edit.address, Nature.Raised) ? [edit.address] : [];
        const { operands, addressCount } = context.routine.instructionAt.get(edit.node)!;
        return operands.slice(0, addressCount).filter((value) => context.is(value, Nature.NearSlots));
      })
      .map((value) => ({ context, value }));
  }

  callersOf(callee: Context): Use[] {
    return callee.callers.filter(
      ({ context, value }) => this.edits.has(context) && context.targets.get(value) === callee,
    );
  }
}
