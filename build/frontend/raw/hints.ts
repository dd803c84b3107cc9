// Where a program takes an address, it knows the object. If a guard further on will ask for that object,
// the thread notes it there, and the guard need not search.

import type { Value } from "../../ir/graph.js";
import type { Context, Use } from "../flow/context.js";
import { Nature } from "../base/natures.js";
import type { Plan } from "./plan.js";

const CARRIES_ITS_OPERANDS = new Set<Value["operation"]>(["phi", "select", "add", "subtract", "nudge"]);

/** The sources, in each context, whose addresses get to one of these through locals, arguments and results. */
export function sourcesOf(plan: Plan, addresses: Use[]): Map<Context, Set<Value>> {
  const seen = new Map<Context, Set<Value>>();
  const sources = new Map<Context, Set<Value>>();
  const add = (sets: Map<Context, Set<Value>>, { context, value }: Use): boolean => {
    const values = sets.get(context) ?? sets.set(context, new Set()).get(context)!;
    return !values.has(value) && Boolean(values.add(value));
  };
  const pending = [...addresses];
  for (let use = pending.pop(); use; use = pending.pop()) {
    const { context, value } = use;
    if (!context.is(value, Nature.Movable) || !add(seen, use)) continue;
    const source = value.node?.kind === "Binary" ? plan.flow.sites.sources.get(value.node.expression) : undefined;
    if (source?.isPayload) add(sources, use);
    else if (!source) for (const earlier of stepsBack(plan, use)) pending.push(earlier);
  }
  return sources;
}

function stepsBack(plan: Plan, { context, value }: Use): Use[] {
  if (value.operation === "param") {
    return plan.callersOf(context).map((call) => ({ context: call.context, value: call.value.operands[value.local!] }));
  }
  const callee = context.targets.get(value);
  if (callee) return callee.routine.returns.map((exit) => ({ context: callee, value: exit.operands[0] }));
  return CARRIES_ITS_OPERANDS.has(value.operation)
    ? value.operands.map((operand) => ({ context, value: operand }))
    : [];
}
