// Finds the pointers whose object's type is known, because every allocation that reaches them has that type.

import { TYPE_ID_MASK, TYPE_RESHAPABLE } from "../../assembly/layout/heap.js";
import type { TypeLayout } from "../../abi/manifest.js";
import { constantOf, type Routine, type Value } from "../ir/graph.js";
import { type Entry, mayHoldAddress } from "./kinds.js";

export interface Pointee {
  readonly typeId: number;
  /** From the start of the payload. NaN if it varies. */
  readonly offset: number;
}

const UNKNOWN: Pointee = { typeId: -1, offset: NaN };
const PASSES_ON = new Set<Value["operation"]>(["phi", "select", "reference"]);

/** Undefined stands for null, which agrees with anything. */
function join(a: Pointee | undefined, b: Pointee | undefined): Pointee | undefined {
  if (!a || !b) return a ?? b;
  if (a.typeId !== b.typeId) return UNKNOWN;
  return Number.isNaN(a.offset) || a.offset === b.offset ? a : { typeId: a.typeId, offset: NaN };
}

/** The operands whose object a value points into. */
export function pointerOperands({ operation, operands }: Value): Value[] {
  if (PASSES_ON.has(operation)) return operands;
  const pointers = operands.filter(mayHoldAddress);
  const isStep = operation === "add" || (operation === "subtract" && pointers[0] === operands[0]);
  return isStep && pointers.length === 1 ? pointers : [];
}

/** `isIgnored` tells the reads whose result is to agree with anything, given where they read. */
export function findKnownTypes(
  routines: readonly Routine[],
  entries: readonly Entry[],
  types: readonly TypeLayout[],
  isIgnored: (read: Value, address: Pointee) => boolean,
): (value: Value) => Pointee | undefined {
  const found = new Map<Value, Pointee>();
  const ownerOf = new Map(routines.flatMap((routine) => routine.returns.map((exit) => [exit, routine] as const)));
  const pending: Value[] = [];
  const widen = (value: Value, pointee: Pointee | undefined): void => {
    const joined = join(found.get(value), pointee);
    if (!joined || joined === found.get(value)) return;
    found.set(value, joined);
    pending.push(value);
  };

  const own = (value: Value): Pointee | undefined => {
    const { operation, operands } = value;
    if (operation === "alloc") {
      const typeId = (constantOf(operands[1]) ?? -1) & TYPE_ID_MASK;
      return typeId < types.length && !(types[typeId].flags & TYPE_RESHAPABLE) ? { typeId, offset: 0 } : UNKNOWN;
    }
    const follows = operation === "call" || (operation === "read" && operands[0].operation !== "constant");
    return follows || value.constant === 0 || pointerOperands(value).length > 0 ? undefined : UNKNOWN;
  };
  const through = (user: Value, operand: Value, pointee: Pointee): Pointee | undefined => {
    const { operation, operands } = user;
    if (operation === "read")
      return pointee.typeId !== UNKNOWN.typeId && isIgnored(user, pointee) ? undefined : UNKNOWN;
    if (PASSES_ON.has(operation)) return pointee;
    if (pointerOperands(user)[0] !== operand) return undefined;
    const step = operands[Number(operands[0] === operand)].constant ?? NaN;
    return { typeId: pointee.typeId, offset: pointee.offset + (operation === "add" ? step : -step) };
  };

  const open = [...entries.map(({ routine }) => routine), ...routines.filter(({ inTable }) => inTable)];
  for (const { params } of open) for (const param of params) widen(param, UNKNOWN);
  for (const routine of routines) for (const value of routine.instructions()) widen(value, own(value));
  for (let value = pending.pop(); value; value = pending.pop()) {
    const pointee = found.get(value) as Pointee;
    for (const user of value.users) {
      widen(user, through(user, value, pointee));
      for (const call of ownerOf.get(user)?.callers ?? []) widen(call, pointee);
      for (const { params } of user.callees) user.operands.forEach((given, i) => widen(params[i], found.get(given)));
    }
  }
  return (value) => (found.get(value)?.typeId === UNKNOWN.typeId ? undefined : found.get(value));
}
