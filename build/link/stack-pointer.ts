// Recognises the global that C, Rust and the like use for a stack in memory. A stripped module does not name it,
// so it is also known by how it is used: lowered as a function begins, and put back before it returns.

import binaryen from "assemblyscript/binaryen";
import { exportsOf, raw, rawText } from "../ir/binaryen-api.js";
import type { Routine, Value } from "../ir/graph.js";
import type { Node } from "../ir/tree.js";

const USUAL_NAME = "__stack_pointer";
const ALIGNMENT = 16;
/** wasm-ld puts nothing lower. */
export const LOWEST_ADDRESS = 1024;

export interface Candidate {
  readonly name: string;
  /** Its first value. The stack grows down from there. */
  readonly top: number;
  readonly isNamed: boolean;
}

export interface Push {
  readonly routine: Routine;
  readonly node: Node;
}

export interface StackUse {
  /** The expressions that give a new, lower top. */
  readonly pushes: Push[];
  /** Whether any function takes an address on the stack. */
  readonly hasFrames: boolean;
}

export const globalsOf = (module: binaryen.Module): binaryen.GlobalInfo[] =>
  Array.from({ length: module.getNumGlobals() }, (_, i) => binaryen.getGlobalInfo(module.getGlobalByIndex(i)));

/** The global with the usual name, or else the first, which is where wasm-ld puts it. */
export function findCandidate(module: binaryen.Module): Candidate | undefined {
  const globals = globalsOf(module);
  const exported = exportsOf(module).find(({ name, kind }) => name === USUAL_NAME && kind === binaryen.ExternalGlobal);
  const named = globals.find(({ name }) => name === (exported?.value ?? USUAL_NAME));
  const { name, type, mutable, init } = named ?? globals.find(({ module: from }) => !from) ?? {};
  if (!name || !mutable || type !== binaryen.i32 || !init || binaryen.getExpressionId(init) !== binaryen.ConstId)
    return undefined;
  const top = raw("ConstGetValueI32", init) >>> 0;
  return top >= LOWEST_ADDRESS && top % ALIGNMENT === 0 ? { name, top, isNamed: named !== undefined } : undefined;
}

export function accesses(value: Value, kind: "GlobalGet" | "GlobalSet", name: string): boolean {
  return value.node?.kind === kind && rawText(`${kind}GetName`, value.node.expression) === name;
}

/** How far each value is from a reading of the global. -Infinity is some way below, as after `alloca`. */
function distancesFrom(readings: Value[]): Map<Value, number> {
  const distances = new Map(readings.map((reading) => [reading, 0]));
  for (const [value, distance] of distances) {
    for (const user of value.users.filter((each) => !distances.has(each))) {
      const { operation, operands } = user;
      const step = operands[1]?.constant;
      if (operation === "add" && step !== undefined) distances.set(user, distance + step);
      else if (operation === "subtract" && operands[0] === value) distances.set(user, distance - (step ?? Infinity));
      else if (operation === "nudge" || operation === "phi" || operation === "select")
        distances.set(user, distance < 0 ? -Infinity : distance);
    }
  }
  return distances;
}

/** A function that calls nothing takes a block of a rounded size from the stack without writing the global. */
function isAlloca({ operation, operands: [top, size], users }: Value): boolean {
  if (operation !== "subtract" || top.operation === "add" || !["nudge", "scale"].includes(size.operation)) return false;
  const reachesMemory = (user: Value): boolean => user.addressCount > 0;
  const steps = new Set(users);
  for (const step of steps)
    if (["add", "phi", "nudge"].includes(step.operation)) step.users.forEach((user) => steps.add(user));
  return [...steps].some(reachesMemory);
}

/** Undefined if the global is something else, such as a counter or an allocator's cursor. */
export function findStackUse(routines: readonly Routine[], { name, isNamed }: Candidate): StackUse | undefined {
  const pushes: Push[] = [];
  let [hasFrames, isRead] = [false, false];
  for (const routine of routines) {
    const instructions = routine.instructions();
    const distances = distancesFrom(instructions.filter((value) => accesses(value, "GlobalGet", name)));
    const moves = instructions.filter(
      (value) => accesses(value, "GlobalSet", name) && distances.has(value.operands[0]),
    );
    const isPush = (move: Value): boolean => (distances.get(move.operands[0]) as number) < 0;
    const isBalanced = moves.length === 0 || (isPush(moves[0]) && (!routine.returns.length || !moves.every(isPush)));
    if (!isBalanced && !isNamed) return undefined;
    const tops = moves.filter(isPush).map(({ node }) => (node as Node).children[0]);
    if (moves.length === 0) tops.push(...[...distances.keys()].filter(isAlloca).map(({ node }) => node as Node));
    pushes.push(...tops.map((node) => ({ routine, node })));
    const isAddress = (value: Value): boolean =>
      value.users.some((user) => user.addressCount > 0 || ["add", "call", "blocking"].includes(user.operation));
    hasFrames ||= [...distances].some(([value, distance]) => distance < 0 && isAddress(value));
    isRead ||= distances.size > 0;
  }
  if (isNamed) return { pushes, hasFrames: isRead };
  return hasFrames || !isRead ? { pushes, hasFrames } : undefined;
}
