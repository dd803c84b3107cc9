// Strikes an operation at each of its steps in turn, and compares what is left with the states before and after it.

import { expect } from "vitest";
import { MIB, openHeap } from "../collector/support/heaps.js";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";
import { program } from "./support.js";
import { Victim, withStops } from "./victim.js";

const random = randomFrom(chooseSeed("Faults in the library"));

/** Under stress a mark is nearly always under way, so stores call the collector, which is one more place to stop. */
const open = (program) => openHeap({ program, collectorThreads: 0, stress: true, maxBytes: 32 * MIB });

/**
 * Strikes `operation` at every step in turn, each time after `prepare`. `observe` must then give what it does without
 * the operation or after the whole of it, or one of `alsoAllowed`. A failed allocation must change nothing.
 * Half of the time, the thread that comes next is struck in `harmless`, which takes the same lock.
 * Returns the number of faults.
 */
async function sweep(heap, stoppable, fault, { prepare, operation, harmless, observe, alsoAllowed = [] }) {
  const app = heap.exports;
  prepare(app);
  const before = observe(app);
  prepare(app);
  app[operation[0]](...operation.slice(1));
  const after = observe(app);
  const [victim, next] = [{}, {}];
  const strike = async (role, step, words) => {
    role.thread ??= await Victim.attach(heap, stoppable);
    return () => {
      const isStruck = role.thread.run(fault, step, ...words);
      if (isStruck && fault === "death") role.thread = void role.thread.end();
      return isStruck;
    };
  };
  for (let step = 1; ; step++) {
    const strikeVictim = await strike(victim, step, operation);
    const strikeNext = harmless && random(2) ? await strike(next, 1 + random(60), harmless) : undefined;
    prepare(app);
    const isStruck = strikeVictim();
    strikeNext?.();
    const allowed = !isStruck ? [after] : fault === "memory" ? [before] : [before, after, ...alsoAllowed];
    expect(allowed, `${fault} at step ${step} of ${operation}`).toContainEqual(observe(app));
    if (isStruck) continue;
    for (const { thread } of [victim, next]) thread?.end();
    return step - 1;
  }
}

/** `least` says how many steps and allocations there must be. */
export async function sweepAll(fault, cases, least, binary = program) {
  const heap = await open(binary);
  let faults = 0;
  for (const each of cases) faults += await sweep(heap, withStops(binary), fault, each);
  expect(faults).toBeGreaterThanOrEqual(least[fault === "memory" ? "allocations" : "steps"]);
}
