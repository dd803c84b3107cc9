// Seeds for random tests. EBB_SEED repeats a run's choices, though not its threads' interleaving.

import { randomInt } from "node:crypto";

export function chooseSeed(what) {
  const seed = Number(process.env.EBB_SEED ?? randomInt(1, 2 ** 31));
  if (!Number.isInteger(seed)) throw new Error("EBB_SEED must be a whole number.");
  console.log(`${what}: EBB_SEED=${seed}`);
  return seed;
}

/** Returns a function that gives whole numbers below its argument. */
export function randomFrom(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}
