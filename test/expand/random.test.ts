// Random programs must give the same results on the mock heap as with no collector at all.
// Replay one with EBB_SEED=<seed>, or run more with EBB_PROGRAMS=<count>.

import { expect, test } from "vitest";
import { build, instantiate, instantiateWithoutCollector } from "./harness.js";
import { randomProgram } from "./random-program.js";

const { EBB_SEED, EBB_PROGRAMS = 24 } = process.env;
const seeds = EBB_SEED ? [Number(EBB_SEED)] : Array.from({ length: Number(EBB_PROGRAMS) }, (_, i) => i + 1);

const HEAPS = [{ marking: true }, { bufferBytes: 96, requestPolls: false }, { bufferBytes: 256, marking: true }];

test.each(seeds)("random program with seed %i", { timeout: 60_000 }, (seed) => {
  const text = randomProgram(seed);
  const plain = instantiateWithoutCollector(text);
  const expected = [plain.main(), plain.main()];

  const { compiled } = build(text, { optimizeBefore: seed % 3 > 0, optimize: seed % 2 > 0, optimizeAfter: seed % 4 === 0 });
  for (const options of HEAPS) {
    const { exports, heap } = instantiate(compiled, options);
    expect([exports.main(), exports.main()]).toEqual(expected);
    expect(heap.seenFrames.length).toBeGreaterThan(0);
  }
});
