// The entries that a program reads out of a Map or Set are a copy, which lives only as long as a local
// points into it. So the program may neither write to it nor keep its address.

import type { Value } from "../../ir/graph.js";
import type { Emitter } from "../base/emitter.js";
import type { Context } from "../flow/context.js";
import { Nature } from "../base/natures.js";

/** Each writes through its first operand, or puts its others beyond the locals. */
const WRITES = new Set<Value["operation"]>(["write", "effect", "store", "store_anywhere", "root_set", "blocking"]);

function writtenOrKept(value: Value): Value[] {
  if (value.operation === "bulk") return value.operands.slice(0, 1);
  return WRITES.has(value.operation) ? value.operands : [];
}

export function refuseWritesToCopies(emit: Emitter, contexts: Iterable<Context>): void {
  const misused = [...contexts].flatMap((context) =>
    context.routine
      .instructions()
      .flatMap(writtenOrKept)
      .map((operand) => context.factOf(operand)),
  );
  for (const origin of new Set(misused.filter(({ nature }) => nature & Nature.InCopy).map((fact) => fact.origin))) {
    const problem =
      "Map and Set have a different private layout on Ebb, so these entries are a copy, " +
      "but the program writes to them or stores their address.";
    emit.refuse({ range: origin! }, problem, "Use set(), keys() and values().");
  }
}
