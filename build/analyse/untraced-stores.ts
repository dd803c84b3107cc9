// Refuses code that puts a reference where the collector cannot see it. Such a program works until the
// object moves, so the mistake is far cheaper to find here.

import type { Routine } from "../ir/graph.js";
import { isExact, mayHoldAddress } from "./kinds.js";
import { refuse } from "../ir/refusal.js";
import type { NodeKind } from "../ir/tree.js";

const PLAIN_WRITE = "to memory with a plain instruction; use the `store` or `compare_exchange` marker";

const MISTAKES: Partial<Record<NodeKind, string>> = {
  GlobalSet: "to a Wasm global, which is no root; use the `root_set` marker or a shared root",
  Store: PLAIN_WRITE,
  AtomicRMW: PLAIN_WRITE,
  AtomicCmpxchg: PLAIN_WRITE,
};

export function refuseUntracedStores(routines: readonly Routine[]): void {
  for (const routine of routines) {
    for (const { node, operands, addressCount } of routine.instructions()) {
      const mistake = node && MISTAKES[node.kind];
      if (mistake && operands.slice(addressCount).some((value) => isExact(value) && mayHoldAddress(value))) {
        refuse(routine.name, `writes a reference ${mistake}, or \`integer\` if only the number is meant`);
      }
    }
  }
}
