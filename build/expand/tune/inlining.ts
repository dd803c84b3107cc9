// Inlines small functions where they are called most, and a recursive one into itself.
//
// Binaryen passes these over, as it takes a marker for a real call, and engines inline little. A call
// costs a stack check and frame stores, and one to a constructor is a safepoint that its callers spill for.

import binaryen from "assemblyscript/binaryen";
import type { Routine, Value } from "../../ir/graph.js";
import type { Program } from "../../ir/program.js";
import { type Expression, raw } from "../../ir/binaryen-api.js";
import { type Node, sizeOf } from "../../ir/tree.js";
import { byWorth, type Candidate } from "./budget.js";
import { Copier, newLabel } from "./copying.js";
import type { Heat } from "../../analyse/heat.js";
import type { Location } from "./locations.js";

/** In expressions. Enough for a constructor with a few fields, or an element access with its checks. */
const LARGEST_CALLEE = 110;
/** The analyses take time for each target of each indirect call, so a call with more is not copied. */
export const MOST_COPIED_TARGETS = 256;
/** How often a function may lie within itself. */
const MOST_SELF_COPIES = 2;
/** Engines compile a large function slowly, and give it a large stack frame. */
const MOST_GROWTH = 3000;
const MOST_RECURSIVE_GROWTH = 600;

/** A call to inline. It lies in `caller` itself, or in the copy that `outer` makes there. */
interface Inlining extends Candidate {
  readonly caller: Routine;
  readonly call: Value;
  readonly outer?: Inlining;
  readonly inner: Inlining[];
}

/** Returns the functions that it has changed. Their graphs are then out of date. */
export function inlineHotCalls(module: binaryen.Module, program: Program, heat: Heat, budget: number): Set<Routine> {
  const chosen = choose(program, heat, budget);
  const copier = new Copier(module, new Set(chosen.flatMap(({ caller, call }) => [caller, call.callees[0]])));
  // Every copy is of a function as it was, so none is put in place until all have been made.
  const splices = chosen
    .filter(({ outer }) => !outer)
    .map((each) => ({ call: each.call, splice: prepare(module, copier, each) }));
  // In program order, so that a call among the operands of another has been replaced before it is moved.
  for (const { call, splice } of splices.sort((a, b) => a.call.id - b.call.id)) splice(call.node!);
  return new Set(chosen.map(({ caller }) => caller));
}

/**
 * A function with a loop stays apart. Engines optimise a function only for its next call, so inside one that
 * is called once the loop would run unoptimised to its end.
 */
function canBeInlined({ blocks, returns, info }: Routine): boolean {
  const isApart = ({ operation, isTailCall, callees }: Value): boolean =>
    isTailCall || callees.length > MOST_COPIED_TARGETS || operation === "blocking" || operation === "safe_enter";
  const isStraight = blocks.every((block) => block.loop !== block && !block.instructions.some(isApart));
  return isStraight && returns.length > 0 && info.vars.every((type) => NUMBER_TYPES.has(type));
}

/** Left apart, such a call would take the allocator's slow path every time. */
function allocatesGivenType({ callees: [callee], operands }: Value): boolean {
  const isType = (param: Value): boolean =>
    param.users.some((user) => user.operation === "alloc" && user.operands[1] === param);
  return callee.params.some((param, index) => operands[index].constant !== undefined && isType(param));
}

function choose({ routines, cycleOf }: Program, heat: Heat, budget: number): Inlining[] {
  const costs = new Map(routines.filter(canBeInlined).map((routine) => [routine, sizeOf(routine.body)]));
  const callsIn = (routine: Routine, caller: Routine, heatOf: (call: Value) => number, outer?: Inlining): Inlining[] =>
    routine.instructions().flatMap((call) => {
      const isDirect = call.operation === "call" && call.node!.kind === "Call" && !call.isTailCall;
      const cost = (isDirect && costs.get(call.callees[0])) || Infinity;
      if (cost > LARGEST_CALLEE || heatOf(call) === 0) return [];
      // The call goes, and so do the reads of its parameters.
      const added = Math.max(cost - 2 * call.operands.length - 1, 1);
      return [{ caller, call, outer, inner: [], cost: allocatesGivenType(call) ? 1 : added, heat: heatOf(call) }];
    });
  // A safe region may hold no call, so it needs the inlining whatever that costs.
  const ownHeat = (routine: Routine): ((call: Value) => number) =>
    routine.instructions().some(({ operation }) => operation === "safe_enter")
      ? () => Number.MAX_SAFE_INTEGER
      : (call) => heat.of(call.block);

  const chosen: Inlining[] = [];
  const growth = new Map<Routine, number>();
  const waiting = routines
    .flatMap((routine) => callsIn(routine, routine, ownHeat(routine)))
    .sort(byWorth)
    .reverse();
  for (let next = waiting.pop(); next && next.cost <= budget; next = waiting.pop()) {
    const {
      caller,
      call: {
        callees: [callee],
      },
      cost,
      heat: calls,
    } = next;
    const grown = (growth.get(caller) ?? 0) + cost;
    const mostGrowth = cycleOf.get(caller)!.has(callee) ? MOST_RECURSIVE_GROWTH : MOST_GROWTH;
    if (grown > mostGrowth || copiesAround(next, callee) > MOST_SELF_COPIES) continue;
    growth.set(caller, grown);
    budget -= cost;
    chosen.push(next);
    next.outer?.inner.push(next);
    for (const inner of callsIn(callee, caller, ({ block }) => calls * heat.perCall(block), next)) {
      waiting.splice(waiting.findLastIndex((other) => byWorth(inner, other) < 0) + 1, 0, inner);
    }
  }
  return chosen;
}

function copiesAround({ caller, outer }: Inlining, routine: Routine): number {
  return outer ? Number(outer.call.callees[0] === routine) + copiesAround(outer, routine) : Number(caller === routine);
}

const NUMBER_TYPES = new Set([binaryen.i32, binaryen.i64, binaryen.f32, binaryen.f64, binaryen.v128]);

function zero(module: binaryen.Module, type: binaryen.Type): Expression {
  if (type === binaryen.i64) return module.i64.const(0n);
  if (type === binaryen.v128) return module.i32x4.splat(module.i32.const(0));
  return (type === binaryen.i32 ? module.i32 : type === binaryen.f32 ? module.f32 : module.f64).const(0);
}

/** Puts the callee's body in the place of the call, or of a copy of the call. */
type Splice = (call: Node) => void;

/** Copies the callee's body, with the calls that are inlined into it in turn. */
function prepare(
  module: binaryen.Module,
  copier: Copier,
  { caller, call, inner }: Inlining,
  outerPlace?: Location,
): Splice {
  const [{ info, body: original, params }] = call.callees;
  const locals = [...binaryen.expandType(info.params), ...info.vars].map((type) =>
    raw("FunctionAddVar", caller.reference, type),
  );
  const place = copier.locationOf(call.node!, outerPlace);
  const exit = newLabel("return");

  let body: Expression = 0;
  const copies = copier.copy(original, { into: caller, replace: (other) => (body = other), fallback: place });
  body = copies.get(original)!.expression;
  const nested = new Map(inner.map((each) => [each.call.node!, prepare(module, copier, each, place)]));
  // Children come first, so each node finds its operands as they will stay.
  for (const [node, copy] of copies) {
    const { kind, expression } = copy;
    if (kind === "LocalGet" || kind === "LocalSet")
      raw(`${kind}SetIndex`, expression, locals[raw(`${kind}GetIndex`, expression)]);
    if (kind === "Return") copy.replace(module.br(exit, 0, raw("ReturnGetValue", expression)));
    nested.get(node)?.(copy);
  }

  return (site) => {
    const firstValue = (index: number): Expression =>
      index < params.length
        ? raw("CallGetOperandAt", site.expression, index)
        : zero(module, info.vars[index - params.length]);
    site.replace(
      module.block(
        exit,
        [...locals.map((local, index) => module.local.set(local, firstValue(index))), body],
        info.results,
      ),
    );
  };
}
