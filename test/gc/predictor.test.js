// The predictor of costs, and the slices that it sizes.

import { expect, test } from "vitest";
import { learnCosts, planSlices } from "../../dist/gc/predictor.js";
import { NO_HISTORY } from "../../dist/gc/snapshot.js";

const NANO = 1e-6;
const NOTHING = { units: 0, ms: 0 };

/** After a cycle for each cost of marking, in nanoseconds. */
const after = (costs, { units = 100_000, history = NO_HISTORY } = {}) =>
  costs.reduce(
    (past, cost) =>
      learnCosts({ work: { mark: { units, ms: units * cost * NANO }, copy: NOTHING, scan: NOTHING } }, past),
    history,
  );
const plan = (history, pauseGoalMs = 0.5) => planSlices({ pauseGoalMs }, history);
const predicted = (history) => plan(history).unitMs.mark / NANO;
const steady = (cost) => Array(40).fill(cost);

test("a steady cost is learnt, for its kind of work alone", () => {
  expect(predicted(after(steady(6)))).toBeCloseTo(6, 1);
  expect(predicted(after(steady(80)))).toBeCloseTo(80, 1);
  expect(plan(after(steady(80))).unitMs.copy).toBe(plan(NO_HISTORY).unitMs.copy);
});

test("a cost that varies is predicted near its top, and one that rises is followed within two cycles", () => {
  expect(predicted(after(steady(0).map((_, cycle) => (cycle % 2 ? 10 : 30))))).toBeGreaterThan(28);
  expect(predicted(after([...steady(10), 40, 40]))).toBeGreaterThan(35);
});

test("a tiny sample, or a clock that stands still, does not mislead it", () => {
  expect(predicted(after([5000], { units: 50, history: after(steady(10)) }))).toBeLessThan(11);
  expect(predicted(after(steady(0)))).toBeGreaterThan(0.5);
});

test("slices follow the goal, and the predicted pause stays within it", () => {
  const history = after(steady(20));
  expect(plan(history, 5).sliceMs).toBeCloseTo(10 * plan(history).sliceMs);
  expect(plan(history).predictedPauseMs).toBeGreaterThan(plan(history).sliceMs);
  expect(plan(history).predictedPauseMs).toBeLessThan(0.5);
});
