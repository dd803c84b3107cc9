// Infers, across all functions, which values are references and which may point into an object.

import { GRANULE_BYTES, SMALL_INTEGER, STATIC_BASE } from "../../assembly/layout/heap.js";
import type { Routine, Value } from "../ir/graph.js";

// A value's kind is the set of things it may be. Null, static objects and odd constants have the
// empty set: they are as good as numbers as they are as references.
const REFERENCE = 1;
const NUMBER = 2;
const DERIVED = 4;

/** Always null, a small integer, static data or the payload address of an object: fit for a frame. */
export function isExact(value: Value): boolean {
  return (value.kind & ~REFERENCE) === 0;
}

export function mayHoldAddress(value: Value): boolean {
  return (value.kind & ~NUMBER) !== 0;
}

/** A function that the host calls. */
export interface Entry {
  readonly routine: Routine;
  readonly referenceParams: readonly number[];
}

export function inferKinds(routines: readonly Routine[], entries: readonly Entry[], staticEnd: number): void {
  const ownerOf = new Map(routines.flatMap((routine) => routine.returns.map((exit) => [exit, routine] as const)));
  const pending: Value[] = [];
  const widen = (value: Value, kind: number): void => {
    if ((kind & ~value.kind) === 0) return;
    value.kind |= kind;
    pending.push(value);
  };

  for (const { routine, referenceParams } of entries) {
    routine.params.forEach((param, i) => widen(param, referenceParams.includes(i) ? REFERENCE : NUMBER));
  }
  for (const routine of routines) for (const value of routine.instructions()) widen(value, ownKind(value, staticEnd));

  for (let value = pending.pop(); value; value = pending.pop()) {
    for (const user of value.users) {
      widen(user, kindFromOperand(user, value));
      for (const call of ownerOf.get(user)?.callers ?? []) widen(call, value.kind);
      for (const callee of user.callees) {
        user.operands.forEach((argument, i) => widen(callee.params[i], argument.kind));
      }
    }
  }
}

function ownKind(value: Value, staticEnd: number): number {
  switch (value.operation) {
    case "alloc":
    case "load":
    case "root_get":
    case "compare_exchange":
    case "weak_get":
    case "trim_start":
    case "reference":
      return REFERENCE;
    case "constant": {
      const { constant = -1 } = value;
      const isSmallInteger = value.constant !== undefined && (constant & SMALL_INTEGER) !== 0;
      const isStatic = constant >= STATIC_BASE && constant < staticEnd && constant % GRANULE_BYTES === 0;
      return constant === 0 || isStatic || isSmallInteger ? 0 : NUMBER;
    }
    case "select":
    case "call":
      return 0;
    default:
      return NUMBER;
  }
}

function kindFromOperand(user: Value, operand: Value): number {
  switch (user.operation) {
    case "phi":
    case "select":
      return operand.kind;
    case "add":
    case "subtract":
    case "nudge":
    case "scale":
    case "mix":
    case "derive":
      return mayHoldAddress(operand) ? DERIVED : 0;
    default:
      return 0;
  }
}
