// Refuses code that puts a reference where the collector cannot see it. Such a program works until the
// object moves, so the mistake is far cheaper to find here.

import type { Routine, Value } from "../ir/graph.js";
import { isExact, mayHoldAddress } from "./kinds.js";
import { refuse } from "../ir/refusal.js";
import type { Node, NodeKind } from "../ir/tree.js";

const PLAIN_WRITE = "to memory with a plain instruction; use the `store` or `compare_exchange` marker";

const MISTAKES: Partial<Record<NodeKind, string>> = {
  GlobalSet: "to a Wasm global, which is no root; use the `root_set` marker or a shared root",
  Store: PLAIN_WRITE,
  AtomicRMW: PLAIN_WRITE,
  AtomicCmpxchg: PLAIN_WRITE,
};

const ON_THE_STACK =
  "to memory with a plain instruction, as if to a stack, where the collector cannot see it; compile C or Rust with optimisation (-O1 or higher), and keep references out of local arrays, local structs and variables whose address is taken; use the `root_set` marker";

const COPIES = new Set<Value["operation"]>(["phi", "select", "call", "param"]);
const STEPS = new Set<Value["operation"]>(["add", "subtract", "nudge"]);

function isReference(value: Value): boolean {
  return isExact(value) && mayHoldAddress(value);
}

/** The operands that a plain instruction stores, and that may be references but no other addresses. */
export function storedReferences({ node, operands, addressCount }: Value): number[] {
  if (!node || !MISTAKES[node.kind]) return [];
  return [...operands.keys()].filter((index) => index >= addressCount && isReference(operands[index]));
}

/** An indirect call is taken to run any function of its signature, so what passes through one is only a guess. */
function findSureReferences(routines: readonly Routine[]): Set<Value> {
  const ownerOf = new Map(routines.flatMap((routine) => routine.returns.map((exit) => [exit, routine] as const)));
  const isMade = (value: Value): boolean => isReference(value) && !COPIES.has(value.operation);
  const sure = new Set(routines.flatMap((routine) => routine.instructions().filter(isMade)));
  const isCertain = (call: Value): boolean => call.callees.length === 1;
  for (const value of sure) {
    for (const user of value.users) {
      if (user.operation === "phi" || user.operation === "select") sure.add(user);
      for (const call of ownerOf.get(user)?.callers.filter(isCertain) ?? []) sure.add(call);
      if (isCertain(user)) user.operands.forEach((given, i) => given === value && sure.add(user.callees[0].params[i]));
    }
  }
  return sure;
}

function comesFromGlobal(address: Value): boolean {
  while (STEPS.has(address.operation)) address = address.operands[0];
  return address.node?.kind === "GlobalGet";
}

/** Returns the instructions that only may be mistakes, and need a check. */
export function findUntracedStores(routines: readonly Routine[]): Value[] {
  const sure = findSureReferences(routines);
  return routines.flatMap((routine) =>
    routine.instructions().filter((write) => {
      const stored = storedReferences(write).map((index) => write.operands[index]);
      if (!stored.some((value) => sure.has(value))) return stored.length > 0;
      const isSpill = write.operation === "write" && comesFromGlobal(write.operands[0]);
      const mistake = isSpill ? ON_THE_STACK : MISTAKES[(write.node as Node).kind];
      return refuse(routine.name, `writes a reference ${mistake}, or \`integer\` if only the number is meant`);
    }),
  );
}
