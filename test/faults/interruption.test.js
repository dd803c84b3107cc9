// A thread that is unwound with no handler run, as by a `vm` time-out or Ctrl-C in a REPL, goes on.

import { expect, test } from "vitest";
import { CELL_BYTES, MIB } from "../collector/support/heaps.js";
import { buildExercises, buildForEbb } from "../collector/support/programs.js";
import { runScript } from "./child.js";

const churn = await buildForEbb("test/faults/programs/churn.ts");
const exercises = await buildExercises();

test.each([0, 1])("interrupted calls lose nothing, with %i collector threads", async (collectorThreads) => {
  const { interruptions, items, usedBytes } = await runScript("interrupted", [], churn, "collector", collectorThreads);
  expect(interruptions).toBe(150);
  expect(items).toBeGreaterThan(1000);
  expect(usedBytes).toBeLessThan(3 * MIB);
});

test("a call with a bad argument does not hide the interruption before it", async () => {
  const { refusals, items } = await runScript("interrupted", [], churn, "refused");
  expect(refusals).toBe(60);
  expect(items).toBeGreaterThan(100);
});

test("a call survives the interruption of one within it, and one interrupted in an import lets go", async () => {
  const { held, liveBytes } = await runScript("interrupted", [], exercises, "imports");
  expect(held).toEqual(Array(10).fill(1000));
  expect(liveBytes).toBeLessThan(1000 * CELL_BYTES);
});

test("interrupted operations on shared objects are whole or undone, and hold up no other thread", async () => {
  expect(await runScript("interrupted", [], exercises, "objects")).toEqual({
    interruptions: 120,
    answers: [7],
    isListWhole: true,
    isMapWhole: true,
  });
});
