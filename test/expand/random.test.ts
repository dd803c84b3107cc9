// Random programs must give the same results on the mock heap as with no collector at all.
// Replay one with EBB_SEED=<seed>, or run more with EBB_PROGRAMS=<count>.

import { expect, test } from "vitest";
import { build, instantiate, instantiateWithoutCollector } from "./harness.js";
import { THREAD } from "./mock-heap.js";
import { randomProgram } from "./random-program.js";

/** The pass is known to accept the programs up to this seed. */
const ACCEPTED_SEEDS = 24;
const { EBB_SEED, EBB_PROGRAMS = ACCEPTED_SEEDS } = process.env;
const seeds = EBB_SEED ? [Number(EBB_SEED)] : Array.from({ length: Number(EBB_PROGRAMS) }, (_, i) => i + 1);

const HEAPS = [{ marking: true }, { bufferBytes: 96, requestPolls: false }, { bufferBytes: 256, marking: true }];

test.for(seeds)("random program with seed %i", { timeout: 60_000 }, (seed, { skip }) => {
  const text = randomProgram(seed);
  const plain = instantiateWithoutCollector(text);
  const expected = [plain.main(), plain.main()];

  let compiled;
  try {
    const staticEnd = seed % 5 > 1 ? THREAD : undefined;
    const fastPathBudget = [undefined, 0, 1500][Math.floor(seed / 2) % 3];
    ({ compiled } = build(text, {
      staticEnd,
      fastPathBudget,
      optimizeBefore: seed % 3 > 0,
      optimize: seed % 2 > 0,
      optimizeAfter: seed % 4 === 0,
    }));
  } catch (error) {
    // A few programs in a hundred pass an interior pointer round a loop through calls that add bases to it.
    skip(seed > ACCEPTED_SEEDS && /each turn of a loop/.test(error.message), "refused");
    throw error;
  }
  for (const options of HEAPS) {
    const { exports, heap } = instantiate(compiled, options);
    expect([exports.main(), exports.main()]).toEqual(expected);
    expect(heap.seenFrames.length).toBeGreaterThan(0);
  }
});
