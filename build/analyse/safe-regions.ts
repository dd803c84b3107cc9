// Finds the code between `safe_enter` and `safe_leave`, and checks that it cannot need the collector.
//
// The entry is a safepoint, so whatever the region uses is rooted and pinned by the frame written there.

import { MARKERS } from "../../abi/markers.js";
import { type Block, type Operation, type Routine, solveForward } from "../ir/graph.js";
import { refuse } from "../ir/refusal.js";

const EXPAND_TO_NO_BARRIER = new Set<Operation>([
  "reference",
  "integer",
  "derive",
  "keep",
  "thread_data",
  "stack_overflow",
]);

function needsRunningThread(operation: Operation): boolean {
  if (operation in MARKERS) return !EXPAND_TO_NO_BARRIER.has(operation);
  return operation === "call" || operation === "blocking" || operation === "return";
}

/** The blocks that start inside a region. */
export function blocksInSafeRegions(routine: Routine): Set<Block> {
  const inside = new Set<Block>();
  solveForward<boolean>(routine, {
    initial: false,
    meet: (a, b) => (a === b ? a : refuse(routine.name, "reaches one place both inside and outside a safe region")),
    equal: (a, b) => a === b,
    through(block, isSafe) {
      if (isSafe) inside.add(block);
      for (const { operation } of block.instructions) {
        if (operation === "safe_leave" && !isSafe)
          refuse(routine.name, "has a safe_leave with no safe_enter before it");
        if (operation === "safe_leave") isSafe = false;
        else if (isSafe && needsRunningThread(operation))
          refuse(
            routine.name,
            `has a ${operation === "blocking" ? "wait" : operation} inside a safe region, which may only compute on raw memory`,
          );
        else if (operation === "safe_enter") isSafe = true;
      }
      return isSafe;
    },
  });
  return inside;
}
