// Runs the self-checking cases of programs/cases.ts while the heap moves whatever it can.

import { beforeAll, describe, expect, test } from "vitest";
import { buildForEbb, withHeap } from "./runtimes.js";

/** These prove nothing unless objects really move. */
const MOVING_KEY_CASES = ["objectsAsKeys", "arraysAsKeys", "buffersAsKeys"];
/** Under stress a cycle is nearly always under way, so these also run without it, and then take another path. */
const BULK_CASES = [
  "overlappingMovesInAnOldArray",
  "fillsOfAnOldArray",
  "movesAndFillsAtEveryAlignment",
  "newArrayFromUnalignedData",
];
const CASES = [
  ...MOVING_KEY_CASES,
  "functionsAndSymbolsAsKeys",
  "keysWithOneHash",
  "tableGrowsAndShrinks",
  "vectorsAsElements",
  "fillStaysInsideItsArray",
  "searchUsesOverloadedEquality",
  "subclassesKeepTheirMembers",
  "comparatorAllocatesAndSorts",
  "comparatorEmptiesItsArray",
  "comparatorGrowsItsArray",
  "callbackHoldsTheOnlyReference",
  ...BULK_CASES,
  "literalsComeToHoldHeapObjects",
  "sizesAroundTheLimits",
  "splitAndJoinAgree",
  "raisedLengthShowsZeros",
  "repeatsAndPadsOfEveryLength",
];

describe.each([
  { build: "optimised", debug: false, collectorThreads: 1 },
  { build: "debug", debug: true, collectorThreads: 0 },
])("$build, with $collectorThreads collector threads", ({ debug, collectorThreads }) => {
  let program;

  beforeAll(async () => {
    program = await buildForEbb("cases", { debug, ascArguments: ["--enable", "simd"] });
  });

  test.each(CASES)("%s", (name) =>
    withHeap({ program, collectorThreads, stress: true, verify: true }, async (heap) => {
      expect(() => heap.exports[name]()).not.toThrow();
      if (MOVING_KEY_CASES.includes(name)) expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
      await heap.collect();
    }),
  );

  test.each(BULK_CASES)("%s, between old cycles", (name) =>
    withHeap({ program, collectorThreads, verify: true, maxBytes: 4 << 20 }, (heap) => {
      heap.exports[name]();
      const { youngCycles, oldCycles } = heap.stats();
      expect(youngCycles).toBeGreaterThan(3 * oldCycles);
    }),
  );
});
