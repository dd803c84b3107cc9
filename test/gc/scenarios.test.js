// The adaptive policy, steering a simulated heap. The bounds are promises, not the present tuning.

import { describe, expect, test } from "vitest";
import { MIB } from "../../dist/gc/snapshot.js";
import { simulate } from "./simulation.js";

const DURATION_MS = 20_000;
const UNCAPPED = 4096 * MIB;
const DIES_YOUNG = [0.01, 0.2];
const DIES_IN_MIDDLE_AGE = [0.2, 0.05];
const LASTS = [0.2, 0.95];

/** Each takes the largest live size. The collector can keep up with all of them on average. */
const SCENARIOS = {
  steady: (live) => ({ allocationRate: () => 0.4 * MIB, liveBytes: () => live }),
  bursty: (live) => ({ allocationRate: (ms) => (ms % 1000 < 200 ? 1.2 * MIB : 0.02 * MIB), liveBytes: () => live }),
  growing: (live) => ({
    allocationRate: () => 0.4 * MIB,
    liveBytes: (ms) => live * Math.min(ms / (0.75 * DURATION_MS), 1),
  }),
  swinging: (live) => ({ allocationRate: () => 0.4 * MIB, liveBytes: (ms) => (ms % 8000 < 6000 ? live : live / 8) }),
};

const run = (scenario) =>
  simulate({ capacityBytes: UNCAPPED, durationMs: DURATION_MS, survival: () => LASTS, ...scenario });
const peakOf = (cycles) => Math.max(...cycles.map(({ peakBytes }) => peakBytes));
const between = (cycles, fromMs, toMs) => cycles.filter(({ endMs }) => endMs >= fromMs && endMs < toMs);
const shareOf = (items, holds) => items.filter(holds).length / items.length;

describe.each(Object.keys(SCENARIOS).flatMap((name) => [64, 256].map((mib) => [name, mib])))(
  "%s, with %i MiB live",
  (name, mib) => {
    const live = mib * MIB;
    const scenario = SCENARIOS[name](live);

    test("nothing stalls under a cap of twice the live set, and assists are the exception", () => {
      const { stalledMs, assistedMs, oldCycles } = run({ ...scenario, capacityBytes: 2 * live });
      expect(oldCycles.length).toBeGreaterThan(1);
      expect(stalledMs).toBe(0);
      expect(assistedMs).toBeLessThan(0.1 * DURATION_MS);
    });

    test("with no cap, the heap stays within a ratio of the live set", () => {
      const { cycles } = run(scenario);
      expect(peakOf(cycles)).toBeGreaterThan(live);
      expect(peakOf(cycles)).toBeLessThan(2 * live + 64 * MIB);
    });
  },
);

test("old marks start early enough to end near their goal, and not so early that they are wasted", () => {
  const live = 256 * MIB;
  const oldCycles = between(run(SCENARIOS.steady(live)).oldCycles, DURATION_MS / 2, DURATION_MS);
  expect(oldCycles.length).toBeGreaterThan(1);
  for (const { oldBytes, goalBytes } of oldCycles) {
    expect(oldBytes).toBeLessThan(1.1 * goalBytes);
    expect(oldBytes).toBeGreaterThan(1.15 * live);
  }
});

test("near the cap, the cap starts old marks, and the mutator keeps most of its time", () => {
  const live = 256 * MIB;
  const { stalledMs, assistedMs, oldCycles } = run({ ...SCENARIOS.steady(live), capacityBytes: 1.25 * live });
  expect(
    shareOf(between(oldCycles, DURATION_MS / 2, DURATION_MS), ({ cause }) => cause === "heap-limit"),
  ).toBeGreaterThan(0.9);
  expect(stalledMs + assistedMs).toBeLessThan(0.5 * DURATION_MS);
});

test("a mutator that outruns the collector assists, which bounds the heap with no stall", () => {
  const live = 128 * MIB;
  const { stalledMs, assistedMs, cycles } = run({
    allocationRate: () => 2 * MIB,
    liveBytes: () => live,
    capacityBytes: 8 * live,
  });
  expect(assistedMs).toBeGreaterThan(0);
  expect(stalledMs).toBe(0);
  expect(peakOf(cycles)).toBeLessThan(4 * live);
});

test("tenuring adapts both ways", () => {
  const survivals = [LASTS, DIES_IN_MIDDLE_AGE, LASTS, DIES_YOUNG];
  const spanMs = DURATION_MS / survivals.length;
  const { cycles } = run({ ...SCENARIOS.steady(64 * MIB), survival: (ms) => survivals[Math.floor(ms / spanMs)] });
  const promotedAtOnce = survivals.map((_, span) =>
    shareOf(between(cycles, (span + 0.5) * spanMs, (span + 1) * spanMs), ({ tenureAge }) => tenureAge === 1),
  );
  expect(promotedAtOnce.map((share) => (share > 0.8 ? "at once" : share < 0.2 ? "later" : share))).toEqual([
    "at once",
    "later",
    "at once",
    "later",
  ]);
});

test("objects that die young cause no old cycle and need little room", () => {
  const { cycles, oldCycles } = run({ allocationRate: () => MIB, liveBytes: () => 0, survival: () => [0.01, 0] });
  expect(oldCycles).toEqual([]);
  expect(peakOf(cycles)).toBeLessThan(64 * MIB);
});

test("a mutator that stops allocating stops the collector", () => {
  const { cycles } = run({ allocationRate: (ms) => (ms < 5000 ? 0.4 * MIB : 0), liveBytes: () => 64 * MIB });
  expect(between(cycles, 0, 5000).length).toBeGreaterThan(0);
  expect(between(cycles, 6000, DURATION_MS)).toEqual([]);
});

describe("churn", () => {
  const churning = { durationMs: 2000, allocationRate: () => 6 * MIB, liveBytes: () => 0, survival: () => [0.005, 0] };
  const lateCycles = (scenario) => between(run({ ...churning, ...scenario }).cycles, 1200, 2000);

  test("is left to the allocating thread, in a young generation that stays small", () => {
    const cycles = lateCycles();
    expect(shareOf(cycles, ({ churn }) => churn?.ownUnits > 0 && churn.repeats > 0)).toBe(1);
    expect(shareOf(cycles, ({ youngBytes }) => youngBytes <= 4 * MIB)).toBe(1);
  });

  test.each([
    ["allocation slows down", { allocationRate: (ms) => (ms < 1000 ? 6 : 0.5) * MIB }],
    ["more starts to survive", { survival: (ms) => [ms < 1000 ? 0.005 : 0.1, 0] }],
  ])("ends when %s", (_, change) => {
    expect(shareOf(lateCycles(change), ({ churn }) => churn)).toBe(0);
  });

  test("never repeats a plan near the cap", () => {
    const capacityBytes = 24 * MIB;
    const plans = run({ ...churning, capacityBytes }).cycles.flatMap(({ churn }) => churn ?? []);
    expect(plans.length).toBeGreaterThan(0);
    for (const { belowBytes, gapBytes } of plans) expect(belowBytes + gapBytes).toBeLessThan(capacityBytes);
  });
});

describe("a program with little live data", () => {
  const modest = { allocationRate: () => 0.4 * MIB, liveBytes: () => 2 * MIB, survival: () => [0.1, 0.95] };

  test("keeps a small heap and starts no collector thread, however long it runs", () => {
    const { cycles, oldCycles, wantsThreads } = run(modest);
    expect(oldCycles.length).toBeGreaterThan(10);
    expect(peakOf(cycles)).toBeLessThan(16 * MIB);
    expect(wantsThreads).toBe(false);
  });

  test("starts them once its data grows, unless that is a few large buffers", () => {
    const grown = { ...modest, liveBytes: () => 32 * MIB };
    expect([run(grown).wantsThreads, run({ ...grown, tracedShare: 0 }).wantsThreads]).toEqual([true, false]);
  });
});
