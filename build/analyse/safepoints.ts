// Finds the safepoints, the bases that are live at each, and the functions that can reach one.
//
// The caller keeps arguments alive for the whole call. A callee therefore never roots a parameter, and
// need not know whether one is a number, a reference or an interior pointer.

import { type Base, type Block, type Operation, type Routine, untilStable, type Value } from "../ir/graph.js";

const COLLECTOR_SAFEPOINTS = new Set<Operation>([
  "alloc",
  "collect",
  "manual_alloc",
  "manual_realloc",
  "poll",
  "blocking",
  "safe_enter",
]);

export function isSafepoint(value: Value): boolean {
  return (
    COLLECTOR_SAFEPOINTS.has(value.operation) ||
    value.checksLimit ||
    value.callees.some((callee) => callee.reachesSafepoint)
  );
}

export function findSafepoints(routines: readonly Routine[]): void {
  const candidates = routines.map((routine) => {
    findLiveBases(routine);
    // On the way to a trap, as in a failed bounds check, no caller will need its objects again. Such
    // a safepoint is the callers' concern only if it uses something that they passed.
    const surviving = survivingBlocks(routine);
    const concernsCallers = (value: Value): boolean =>
      surviving.has(value.block) || value.live.some((base) => base.operation === "param");
    return { routine, sites: routine.instructions().filter(concernsCallers) };
  });
  untilStable(() => {
    let changed = false;
    for (const { routine, sites } of candidates) {
      if (!routine.reachesSafepoint && sites.some(isSafepoint)) changed = routine.reachesSafepoint = true;
    }
    return changed;
  });
}

/** The blocks from which the function may return or loop. */
export function survivingBlocks(routine: Routine): Set<Block> {
  const surviving = new Set([
    ...routine.returns.map((exit) => exit.block),
    ...routine.blocks.filter((block) => block.loop === block),
  ]);
  for (const block of surviving) for (const from of block.predecessors) surviving.add(from);
  return surviving;
}

function findLiveBases(routine: Routine): void {
  const liveIn = new Map<Block, Set<Base>>();
  untilStable(() => {
    let changed = false;
    for (const block of routine.blocks.toReversed()) {
      const live = new Set<Base>();
      const use = (value: Value): void => value.bases.forEach((base) => live.add(base));
      const define = (value: Value): void => [value, ...value.shadows].forEach((base) => live.delete(base));

      for (const next of block.successors) {
        liveIn.get(next)?.forEach((base) => live.add(base));
        for (const phi of next.phis) use(phi.operands[next.predecessors.indexOf(block)]);
      }
      for (const instruction of block.instructions.toReversed()) {
        define(instruction);
        instruction.operands.forEach(use);
        if (instruction.operation === "call" || isSafepoint(instruction))
          instruction.live = [...live].sort((a, b) => a.id - b.id);
      }
      block.phis.forEach(define);
      changed ||= live.size !== liveIn.get(block)?.size;
      liveIn.set(block, live);
    }
    return changed;
  });
}
