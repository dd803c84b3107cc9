// Tells whether a use of an object is bound to follow its allocation. Any branch or call that could lead elsewhere
// might be a test of the object's type, behind which a use that does not fit the type never runs.

import type { Block, Routine, Value } from "../ir/graph.js";
import { pointerOperands } from "./known-types.js";

function mayNotReturn(call: Value): boolean {
  const reached = new Set(call.callees);
  for (const routine of reached) {
    for (const { successors, instructions } of routine.blocks) {
      if (successors.length === 0 && instructions.at(-1)?.operation !== "return") return true;
      if (instructions.some(({ operation }) => operation === "blocking")) return true;
      for (const { callees } of instructions) for (const callee of callees) reached.add(callee);
    }
  }
  return false;
}

/** `pointers` point to the object. A test of one for null says nothing of its type. */
function alwaysReaches(routine: Routine, from: Value, to: Value, pointers: ReadonlySet<Value>): boolean {
  // Such as a field that says what kind of object it is.
  const related = new Set(pointers);
  for (const value of related) for (const user of value.users) related.add(user);
  const end = to.block.index;
  const loopsPastEnd = (header: Block): boolean => header.predecessors.some(({ index }) => index >= end);
  let furthest = from.block.index;
  for (const block of routine.blocks.slice(from.block.index, end + 1)) {
    const isConditional = furthest > block.index;
    const mayTest = (call: Value): boolean =>
      call.id > from.id && call.id < to.id && (isConditional || call.operands.some((given) => related.has(given)));
    if (block.instructions.some((value) => mayTest(value) && mayNotReturn(value))) return false;
    if (block === to.block) return true;
    if (block.successors.length === 0) return false;
    for (const next of block.successors) {
      if (next.index > end && pointers.has(block.tested as Value)) continue;
      if (next.index > end || (next.index <= block.index && loopsPastEnd(next))) return false;
      furthest = Math.max(furthest, next.index);
    }
  }
  return false;
}

export function inevitability(routines: readonly Routine[]): (use: Value, pointer: Value) => boolean {
  const ownerOf = new Map(routines.flatMap((routine) => routine.blocks.map((block) => [block, routine] as const)));
  const isInevitable = (use: Value, pointer: Value, visited: Set<Value>): boolean => {
    const routine = ownerOf.get(use.block) as Routine;
    const pointers = new Set([pointer]);
    for (const value of pointers) for (const operand of pointerOperands(value)) pointers.add(operand);
    const origins = [...pointers].filter(({ operation }) => ["alloc", "call", "param"].includes(operation));
    const first = origins.reduce((a, b) => (a.id < b.id ? a : b), origins[0] ?? routine.blocks[0].instructions[0]);
    if (first.id > use.id || !alwaysReaches(routine, first, use, pointers)) return false;
    if (first.operation !== "param") return true;
    if (visited.has(first)) return false;
    visited.add(first);
    return routine.callers.some((call) => isInevitable(call, call.operands[first.local as number], visited));
  };
  return (use, pointer) => isInevitable(use, pointer, new Set());
}
