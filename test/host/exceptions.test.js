// Traps, aborts and JavaScript exceptions unwind a call without harming the heap.

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { CELL_BYTES, openHeap, startMutator } from "../collector/support/heaps.js";
import { buildExercises } from "../collector/support/programs.js";

const program = await buildExercises();
const sourceLines = readFileSync(new URL("../collector/programs/exercises/calls.ts", import.meta.url), "utf8").split(
  "\n",
);
const placeOf = (text) => `calls\\.ts:${1 + sourceLines.findIndex((line) => line.includes(text))}\\b`;
const HELD = 2000;

describe.each([0, 1])("with %i collector threads", (collectorThreads) => {
  const openStressed = (callback) => openHeap({ program, callback, collectorThreads, stress: true, verify: true });

  /** Another thread collects, which would hang if this one had been left running. */
  async function expectUsableAndClean(heap) {
    await (await startMutator(heap)).call("collect");
    expect(heap.stats().liveBytes, "what the unwound frames held").toBeLessThan((HELD / 2) * CELL_BYTES);
    expect(heap.exports.divideWhileHolding(HELD, 1)).toBe(2 * HELD);
  }

  test("a trap gives its message and place", async () => {
    const heap = await openStressed();
    expect(() => heap.exports.divideWhileHolding(HELD, 0)).toThrow(
      new RegExp(`divide by zero at .*${placeOf("length / divisor")}`),
    );
    await expectUsableAndClean(heap);
  });

  test("an abort gives its message and place", async () => {
    const heap = await openStressed();
    expect(() => heap.exports.assertWhileHolding(HELD, false)).toThrow(
      new RegExp(`the claim is false in .*${placeOf("the claim is false")}`),
    );
    await expectUsableAndClean(heap);
  });

  test("whatever an import throws arrives unchanged, any number of times", async () => {
    let thrown;
    const heap = await openStressed(() => {
      throw thrown;
    });
    for (thrown of [new TypeError("from an import"), "text", undefined, new WebAssembly.RuntimeError("unreachable")]) {
      const caught = [];
      try {
        heap.exports.holdDuringCallback(HELD);
      } catch (error) {
        caught.push(error);
      }
      expect(caught).toHaveLength(1);
      expect(caught[0]).toBe(thrown);
    }
    await expectUsableAndClean(heap);
  });

  test("re-entrant calls keep every level's objects through collections", async () => {
    const heap = await openStressed((length) =>
      length > 1 ? heap.exports.holdDuringCallback(length - 1) : (heap.exports.collect(), 0),
    );
    expect(heap.exports.holdDuringCallback(100)).toBe((100 * 101) / 2);
  });

  test("an error that an import catches unwinds only the inner call", async () => {
    const heap = await openStressed(() => {
      expect(() => heap.exports.divideWhileHolding(HELD, 0)).toThrow("divide by zero");
      heap.exports.collect();
      heap.exports.churn(20_000);
      return 1;
    });
    expect(heap.exports.holdDuringCallback(HELD)).toBe(HELD + 1);
    await expectUsableAndClean(heap);
  });

  test("a trap that passes through several calls names its place once", async () => {
    const heap = await openStressed((length) =>
      length > HELD ? heap.exports.holdDuringCallback(length - 1) : heap.exports.divideWhileHolding(1, 0),
    );
    expect(() => heap.exports.holdDuringCallback(HELD + 3)).toThrow(
      new RegExp(`^divide by zero at \\S*${placeOf("length / divisor")}\\S*$`),
    );
    await expectUsableAndClean(heap);
  });

  test("endless recursion through an import is an error", async () => {
    const heap = await openStressed((length) => heap.exports.holdDuringCallback(length));
    for (let round = 0; round < 5; round++)
      expect(() => heap.exports.holdDuringCallback(20)).toThrow(/Stack overflow|Maximum call stack/);
    await expectUsableAndClean(heap);
  });
});
