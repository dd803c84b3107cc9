// How much each way of trading size for speed may add to a program, in expressions of about two bytes.
// A small program can afford all of it. A large one stays near the size that it has on the stock runtime.

import type { Routine } from "../../ir/graph.js";
import { sizeOf } from "../../ir/tree.js";

export interface Budgets {
  readonly inlining: number;
  readonly unrolling: number;
  readonly fastPaths: number;
}

/** `shrinkLevel` is Binaryen's: 1 for -Os and 2 for -Oz. Together the budgets are at most `most`. */
export function budgetsFor(routines: readonly Routine[], shrinkLevel: number, most = Infinity): Budgets {
  const size = routines.reduce((sum, { body }) => sum + sizeOf(body), 0);
  const allow = (least: number, share: number): number => Math.max(least, share * size) / 4 ** shrinkLevel;
  const [inlining, unrolling, fastPaths] = [allow(20_000, 0.12), allow(8_000, 0.03), allow(60_000, 0.38)];
  const scale = Math.min(1, most / (inlining + unrolling + fastPaths));
  return { inlining: inlining * scale, unrolling: unrolling * scale, fastPaths: fastPaths * scale };
}

export interface Candidate {
  /** How often it would save something. */
  readonly heat: number;
  readonly cost: number;
}

export function byWorth(a: Candidate, b: Candidate): number {
  return b.heat / b.cost - a.heat / a.cost;
}

/** Those that pay best, as far as the budget goes. */
export function affordable<T extends Candidate>(candidates: readonly T[], budget: number): T[] {
  return candidates
    .filter(({ heat }) => heat > 0)
    .sort(byWorth)
    .filter(({ cost }) => (budget -= cost) >= 0);
}
