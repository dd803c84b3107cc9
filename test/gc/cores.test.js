// The adaptive policy on 1 to 64 simulated cores. The bounds are promises, not the present tuning.

import { describe, expect, test } from "vitest";
import { MIB } from "../../dist/gc/snapshot.js";
import { simulate } from "./simulation.js";

const DURATION_MS = 4000;
const LIVE = 64 * MIB;
const RATE = 0.4 * MIB;

const run = (scenario) =>
  simulate({
    capacityBytes: 4096 * MIB,
    durationMs: DURATION_MS,
    allocationRate: () => RATE,
    liveBytes: () => LIVE,
    survival: () => [0.1, 0.5],
    ...scenario,
  });
const peakOf = ({ cycles }) => Math.max(...cycles.map(({ peakBytes }) => peakBytes));
/** The old generation's, and a young one for each mutator that has a core. */
const allowance = (threads) => 2 * LIVE + 64 * MIB + threads * 40 * MIB;

describe.each([1, 2, 4, 8, 16, 32, 64])("%i cores", (cores) => {
  test("mutators that fill them keep most of their time, and the heap stays near its goal", () => {
    const result = run({ cores, mutators: cores });
    expect(result.allocatedBytes).toBeGreaterThan(0.6 * cores * RATE * DURATION_MS);
    expect(peakOf(result)).toBeLessThan(allowance(cores));
    expect(result.stalledMs).toBe(0);
  });

  test("so it does with four mutators to a core, whose handshakes are slow", () => {
    expect(peakOf(run({ cores, mutators: 4 * cores }))).toBeLessThan(allowance(cores));
  });

  test("and when only one thread at a time can find work", () => {
    const result = run({ cores, mutators: cores, parallelism: 1 });
    expect(result.fruitlessMs).toBeGreaterThan(0);
    expect(peakOf(result)).toBeLessThan(allowance(cores));
  });
});

test("without the debt, assists that find no work would let the heap balloon", () => {
  expect(peakOf(run({ cores: 16, mutators: 16, parallelism: 1, hasDebt: false }))).toBeGreaterThan(2 * allowance(16));
});

test("more threads make the young generation larger, and not its cycles more frequent", () => {
  const [few, many] = [2, 64].map((cores) => run({ cores, mutators: cores, survival: () => [0.01, 0.2] }));
  expect(many.cycles.length).toBeLessThan(2 * few.cycles.length);
});

describe("a large old generation", () => {
  const large = { liveBytes: () => 1024 * MIB, survival: () => [0.3, 1], durationMs: 20_000, cores: 8 };

  test("holds back no young cycle while it is evacuated", () => {
    expect(run(large).cycles.filter(({ oldStage }) => oldStage === "evacuate").length).toBeGreaterThan(3);
  });

  test("moves in rounds that the pause goal sizes", () => {
    const [brief, long] = [0.5, 50].map((pauseGoalMs) => run({ ...large, pauseGoalMs }).rounds);
    expect(brief.length).toBeGreaterThan(4 * long.length);
  });
});
