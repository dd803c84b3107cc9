// What the demo counts as a run's result.

import { expect, test } from "vitest";
import { LEAST_FRAMES, Tally } from "../../demo/page/tally.js";

test("the warm-up is left out, and the rate covers all the time since", () => {
  const tally = new Tally();
  let [nowMs, allocatedObjects] = [0, 0];
  const play = (frames, programMs, objects, warmth = 1) => {
    for (let i = 0; i < frames; i++)
      tally.addFrame(programMs, (nowMs += 20), { warmth, allocatedObjects: (allocatedObjects += objects) });
  };
  play(1000, 99, 1e6, 0.99);
  play(1, 99, 1e6);
  expect([tally.totals(), tally.isResult]).toEqual([undefined, false]);

  play(1, 80, 300);
  play(LEAST_FRAMES / 2 - 1, 2, 300);
  expect(tally.isResult).toBe(false);
  play(LEAST_FRAMES / 2, 1, 100);
  expect(tally.isResult).toBe(true);
  expect(tally.totals()).toEqual({ medianMs: 1, p99Ms: 2, worstMs: 80, objectsPerSecond: 10_000, seconds: 6 });
});
