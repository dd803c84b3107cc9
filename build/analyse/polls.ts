// Places polls so that no loop or recursion can run without passing one.

import { type Block, type Routine, solveForward, UNROLLED_LABEL, Value } from "../ir/graph.js";
import type { Program } from "../ir/program.js";
import { rawText } from "../ir/binaryen-api.js";
import { blocksInSafeRegions } from "./safe-regions.js";

export function placePolls({ routines, cycleOf }: Program): void {
  const alwaysPolling = new Set<Routine>();
  // Inline allocation reaches its slow path, which polls, whenever the thread's buffer is used up.
  const polls = ({ operation, callees, checksLimit }: Value): boolean =>
    checksLimit ||
    operation === "poll" ||
    operation === "alloc" ||
    operation === "blocking" ||
    operation === "safe_enter" ||
    (callees.length > 0 && callees.every((callee) => alwaysPolling.has(callee)));

  /** The blocks that can be run from `start` to their end without polling or going back before `start`. */
  const unpolledFrom = (start: Block): Set<Block> => {
    const reached = new Set([start]);
    const passed = new Set<Block>();
    for (const block of reached) {
      if (block.instructions.some(polls)) continue;
      passed.add(block);
      for (const next of block.successors) if (next.index > start.index) reached.add(next);
    }
    return passed;
  };

  for (const routine of routines) {
    checkRecursiveCalls(routine, cycleOf.get(routine) as ReadonlySet<Routine>);
    const safeBlocks = blocksInSafeRegions(routine);
    // Inner loops first: their polls may serve the loops around them.
    for (const header of routine.blocks.filter((block) => block.loop === block && !safeBlocks.has(block)).reverse()) {
      const unpolled = unpolledFrom(header);
      const backEdges = header.predecessors.filter((from) => unpolled.has(from));
      // An unrolled loop polls as it goes round, so that one of few turns does not at all.
      if (isUnrolled(header)) for (const from of backEdges) from.instructions.push(new Value(-1, "poll", from, []));
      else if (backEdges.length > 0) header.instructions.unshift(new Value(-1, "poll", header, []));
    }
    const unpolled = unpolledFrom(routine.blocks[0]);
    if (!routine.returns.some((exit) => unpolled.has(exit.block))) alwaysPolling.add(routine);
  }
}

function isUnrolled({ loopNode }: Block): boolean {
  return rawText("LoopGetName", loopNode!.expression).startsWith(`~${UNROLLED_LABEL}`);
}

/** Checks at the first recursive call of each path, so the leaves of a recursion pay nothing. */
function checkRecursiveCalls(routine: Routine, cycle: ReadonlySet<Routine>): void {
  solveForward<boolean>(routine, {
    initial: false,
    meet: (a, b) => a && b,
    equal: (a, b) => a === b,
    through(block, checked) {
      for (const call of block.instructions) {
        if (!call.callees.some((callee) => cycle.has(callee))) continue;
        call.checksLimit = !checked;
        checked = true;
      }
      return checked;
    },
  });
}
