// Repeats the body of a short loop, so that one poll serves several turns and a loop of few turns meets none.
// With a poll in each turn, such a loop takes up to twice as long: it holds a call, so V8 does not unroll it.

import binaryen from "assemblyscript/binaryen";
import { type Block, type Operation, type Routine, UNROLLED_LABEL, type Value } from "../../ir/graph.js";
import { type Expression, rawText } from "../../ir/binaryen-api.js";
import { hasResult, type Node, sizeOf } from "../../ir/tree.js";
import { affordable } from "./budget.js";
import { Copier, newLabel } from "./copying.js";
import { type Heat, loopAt } from "../../analyse/heat.js";

const MOST_COPIES = 8;
/** The work between two polls, in operations, beside which a poll no longer shows. */
const ENOUGH_WORK = 128;
const BARRIER_WORK = 8;
const LARGEST_LOOP = 1200;
/** Each of these polls anyway, or costs much more than a poll. */
const SLOW = new Set<Operation>([
  "call",
  "alloc",
  "blocking",
  "bulk",
  "collect",
  "manual_alloc",
  "manual_realloc",
  "safe_enter",
]);

function workOf({ operation }: Value): number {
  if (SLOW.has(operation)) return Infinity;
  return operation === "load" || operation === "store" ? BARRIER_WORK : Number(operation !== "constant");
}

/** How many times the loop at this header should hold its body. */
function copiesFor(header: Block): number {
  const blocks = [...loopAt(header)];
  if (blocks.length === 0) return 1;
  // Only the shortest way round counts: if any turn is slow, the others still gain.
  const workTo = new Map<Block, number>();
  const least = (from: Block[]): number => Math.min(...from.map((block) => workTo.get(block) ?? Infinity));
  for (const block of blocks.sort((a, b) => a.index - b.index)) {
    workTo.set(
      block,
      block.instructions.reduce((sum, value) => sum + workOf(value), block === header ? 1 : least(block.predecessors)),
    );
  }
  const wanted = Math.min(ENOUGH_WORK / least(header.predecessors), LARGEST_LOOP / sizeOf(header.loopNode!));
  return Math.min(MOST_COPIES, Math.floor(wanted));
}

function holdsLoop({ children }: Node): boolean {
  return children.some((child) => child.kind === "Loop" || holdsLoop(child));
}

export function unrollShortLoops(
  module: binaryen.Module,
  routines: readonly Routine[],
  heat: Heat,
  budget: number,
): void {
  const loops = routines.flatMap((routine) =>
    routine.blocks.flatMap((header) => {
      const loop = header.loopNode;
      const copies = loop && !holdsLoop(loop) ? copiesFor(header) : 1;
      return loop && copies > 1
        ? [{ routine, loop, copies, heat: heat.of(header), cost: (copies - 1) * sizeOf(loop) }]
        : [];
    }),
  );
  const chosen = affordable(loops, budget);
  const copier = new Copier(module, new Set(chosen.map(({ routine }) => routine)));
  for (const { routine, loop, copies } of chosen) unroll(module, copier, routine, loop, copies);
}

/** Each copy lies in a block, so that a branch to the loop's head goes on to the next copy. */
function unroll(module: binaryen.Module, copier: Copier, routine: Routine, loop: Node, copies: number): void {
  const [body] = loop.children;
  const label = rawText("LoopGetName", loop.expression);
  const [again, done] = [newLabel(UNROLLED_LABEL), newLabel("done")];
  const turn = (name: string, code: Expression): Expression => {
    const leave = hasResult(body)
      ? [module.br(done, 0, code)]
      : body.type === binaryen.none
        ? [code, module.br(done)]
        : [code];
    return module.block(name, leave, binaryen.none);
  };
  const turns = Array.from({ length: copies - 1 }, () => {
    const next = newLabel("turn");
    const copy = copier.copy(body, { into: routine, replace: () => undefined, labels: new Map([[label, next]]) });
    return turn(next, copy.get(body)!.expression);
  });
  const unrolled = module.loop(
    again,
    module.block(null, [...turns, turn(label, body.expression), module.br(again)], binaryen.unreachable),
  );
  loop.replace(loop.type === binaryen.unreachable ? unrolled : module.block(done, [unrolled], loop.type));
}
