// Finds, for every value, the exact references that must be rooted while it is in use: its bases.
//
// A reference is its own base, and arithmetic has the bases of its operands. Where paths join with
// different bases, or a callee returns a pointer into an object of its own choosing, the base is only
// known at run time. It then travels in a shadow: a local that holds the base, or null.
//
// A callee that returns one of its arguments, or a sum of them, does not know their bases, so its result has them
// all. In a loop they would pile up. There the caller keeps only the two that are nearest to the result.

import binaryen from "assemblyscript/binaryen";
import { type Base, Block, type Routine, untilStable, Value } from "../ir/graph.js";
import { isExact } from "./kinds.js";
import { refuse } from "../ir/refusal.js";
import { isOwnTerm } from "./terms.js";

/** In practice only a sum that gains a base on each turn of a loop or recursion needs more. */
const MAX_SHADOWS = 8;

const UNTRACKED: Base = new Value(-1, "untracked", new Block(), []);

/** What a function's result needs. */
interface Summary {
  /** Its own parameters, and perhaps UNTRACKED. */
  readonly inherited: Set<Base>;
  shadowCount: number;
}

/** Whether the function itself has to put the base in a frame. */
export function isHeldHere(base: Base): boolean {
  return (base.operation !== "param" || base.isAdopted) && base !== UNTRACKED;
}

/** The bases of `operand` that `merge` takes over in its shadows, in the shadows' order. */
export function shadowedBases(merge: Value, operand: Value): Base[] {
  return [...operand.bases].filter((base) => isHeldHere(base) && !(merge.bases.has(base) && base.id < merge.id));
}

export function findBases(routines: readonly Routine[], allowsLongSums: boolean): void {
  solveAll(routines);
  if (allowsLongSums || !findUntrackedAddress(routines)) return;
  for (const routine of routines) {
    for (const value of routine.instructions())
      if (
        value.operation === "call" &&
        !value.isTailCall &&
        value.node?.type === binaryen.i32 &&
        isOwnTerm(value) &&
        value.bases.has(UNTRACKED)
      )
        value.candidates = [];
  }
  solveAll(routines);
  const culprit = findUntrackedAddress(routines);
  if (culprit) {
    refuse(
      culprit.name,
      "reaches memory through a sum that takes in the address of another object on each turn of a loop, so no frame can keep its target in place; declare the terms that are only numbers, such as untagged small integers, with the `integer` marker",
    );
  }
}

function solveAll(routines: readonly Routine[]): void {
  const summaries = new Map(routines.map((routine) => [routine, { inherited: new Set<Base>(), shadowCount: 0 }]));
  const summaryOf = (routine: Routine): Summary => summaries.get(routine) as Summary;
  const ownerOf = new Map(routines.flatMap((routine) => routine.blocks.map((block) => [block, routine] as const)));

  const pending = new Set(routines);
  for (const routine of pending) {
    pending.delete(routine);
    const values = [...routine.params, ...routine.values()].filter((value) => value.terms.size);
    solve(values, new Set(), summaryOf);
    // `p += target - source` adds the same two bases each time round, so they need no shadows.
    const overflowed = new Set(values.filter((value) => value.bases.has(UNTRACKED)));
    if (overflowed.size) solve(values, overflowed, summaryOf);
    if (widenSummary(routine, summaryOf(routine)))
      for (const call of routine.callers) pending.add(ownerOf.get(call.block) as Routine);
  }
}

function solve(values: Value[], keepsInvariants: ReadonlySet<Value>, summaryOf: (routine: Routine) => Summary): void {
  for (const value of values) Object.assign(value, { bases: new Set(), shadows: [] });

  const basesFor = (value: Value): Base[] => {
    if (!isOwnTerm(value)) return [...value.terms.keys()].flatMap((term) => [...term.bases]);
    if (value.operation === "param" || isExact(value)) return [value];
    if (value.operation === "phi" || value.operation === "select")
      return mergedBases(value, keepsInvariants.has(value));
    if (value.operation === "call") return returnedBases(value, value.callees.map(summaryOf));
    const bases = value.operands.flatMap((operand) => [...operand.bases]);
    // A multiple of a sum of addresses is an index, not an address.
    return value.operation === "scale" ? bases.filter((base) => base !== UNTRACKED) : bases;
  };
  untilStable(() => {
    let changed = false;
    for (const value of values) {
      const bases = new Set([...value.bases, ...basesFor(value)]);
      changed ||= bases.size > value.bases.size;
      value.bases = bases;
    }
    return changed;
  });
}

function mergedBases(merge: Value, keepsInvariants: boolean): Base[] {
  const { loop } = merge.block;
  const isKept = (base: Base): boolean =>
    !isHeldHere(base) || (keepsInvariants && loop !== undefined && base.block.index < loop.index);
  const arriving = merge.operands.map((operand) => [...operand.bases]);
  const count = Math.max(...arriving.map((bases) => bases.filter((base) => !isKept(base)).length));
  return [...arriving.flat().filter(isKept), ...growShadows(merge, count)];
}

function returnedBases(call: Value, summaries: Summary[]): Base[] {
  const inherited = summaries
    .flatMap((summary) => [...summary.inherited])
    .flatMap((base) => (base === UNTRACKED ? [base] : [...call.operands[base.local as number].bases]));
  const count = Math.max(0, ...summaries.map((summary) => summary.shadowCount));
  if (!call.candidates || count > MAX_SHADOWS) return [...inherited, ...growShadows(call, count)];
  // In front, so that the last two stay the same.
  while (call.shadows.length < count + 2) call.shadows.unshift(new Value(call.id, "shadow", call.block, []));
  call.candidates = [...new Set(inherited.filter(isHeldHere)), ...call.shadows.slice(0, -2)];
  return [...inherited.filter((base) => !isHeldHere(base)), ...call.shadows.slice(-2)];
}

function growShadows(owner: Value, count: number): Base[] {
  while (owner.shadows.length < Math.min(count, MAX_SHADOWS))
    owner.shadows.push(new Value(owner.id, "shadow", owner.block, []));
  return count > MAX_SHADOWS ? [...owner.shadows, UNTRACKED] : owner.shadows;
}

function widenSummary(routine: Routine, summary: Summary): boolean {
  const before = summary.inherited.size + summary.shadowCount;
  for (const exit of routine.returns) {
    const bases = [...exit.operands[0].bases];
    for (const base of bases) if (!isHeldHere(base)) summary.inherited.add(base);
    summary.shadowCount = Math.min(MAX_SHADOWS + 1, Math.max(summary.shadowCount, bases.filter(isHeldHere).length));
  }
  return summary.inherited.size + summary.shadowCount > before;
}

/** Summing addresses is harmless as long as nothing is read or written through the sum. */
function findUntrackedAddress(routines: readonly Routine[]): Routine | undefined {
  const dereferenced = new Set<Base>();
  let culprit: Routine | undefined;
  untilStable(() => {
    const known = dereferenced.size;
    for (const routine of routines) {
      for (const { operands, addressCount, callees } of routine.instructions()) {
        operands.forEach((operand, i) => {
          if (i >= addressCount && !callees.some((callee) => dereferenced.has(callee.params[i]))) return;
          for (const base of operand.bases) if (!isHeldHere(base)) dereferenced.add(base);
        });
      }
      if (dereferenced.has(UNTRACKED)) culprit ??= routine;
    }
    return !culprit && dereferenced.size > known;
  });
  return culprit;
}

/** A result that goes straight into a `reference` marker turns out to be its own base. */
export function readsReturnedBases(call: Value): boolean {
  if (call.isTailCall) return false;
  const next = call.block.instructions[call.block.instructions.indexOf(call) + 1];
  const isDeclared = next?.operation === "reference" || next?.operation === "integer";
  return call.shadows.length > 0 && !call.users.every((user) => isDeclared && user === next);
}
