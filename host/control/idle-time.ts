// `heap.idle`: runs the collector's steps in time that the program does not need.

import type { Mutator } from "../core/mutator.js";

/** After this long without a step to take, the work is in other threads' hands, and this one would only spin. */
const MOST_FRUITLESS_MS = 0.2;

export function spendIdleTime(mutator: Mutator, ms: number): boolean {
  if (typeof ms !== "number" || Number.isNaN(ms)) throw new TypeError("heap.idle needs a number of milliseconds.");
  const { collector } = mutator;
  const hasWork = mutator.guard(collector.exports.hasIdleWork);
  const step = mutator.guard(collector.exports.idleStep);
  let nowMs = collector.nowMs();
  const endMs = nowMs + ms;
  for (let workedMs = nowMs; hasWork();) {
    if (nowMs >= endMs || nowMs - workedMs > MOST_FRUITLESS_MS) return true;
    const hasWorked = step();
    nowMs = collector.nowMs();
    if (hasWorked) workedMs = nowMs;
  }
  return false;
}
