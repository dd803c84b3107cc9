// Large arrays of references are copied ahead of their growth, a little at a time, and keep every change meanwhile.

import { describe, expect, test } from "vitest";
import { MIB, openHeap } from "../collector/support/heaps.js";
import { buildForEbb } from "../collector/support/programs.js";
import { chooseSeed } from "../collector/support/seed.js";

const plain = await buildForEbb("test/growth/programs/plain.ts");
const raw = await buildForEbb("test/growth/programs/raw.ts");
const seed = chooseSeed("Array growth");
const STEP = 64;

/** Stops once a successor has been allocated. Returns the array's length then. */
function growUntilSuccessor(heap) {
  heap.exports.reset(seed, 100_000);
  for (let length = 100_000, before = heap.stats().allocatedBytes; ; length += STEP) {
    expect(length).toBeLessThan(300_000);
    heap.exports.grow(STEP);
    const { allocatedBytes } = heap.stats();
    // The twin's buffer doubles at powers of two.
    if (allocatedBytes - before > MIB / 2 && (length + STEP) % 65_536 >= STEP) return length + STEP;
    before = allocatedBytes;
  }
}

describe(`seed ${seed}`, () => {
  test.each([{}, { stress: true, verify: true, collectorThreads: 1 }])(
    "writes and pops survive with %j",
    async (options) => {
      const { exports } = await openHeap({ program: plain, ...options });
      exports.reset(seed, 30_000);
      exports.grow(options.stress ? 150_000 : 1_200_000);
      expect(exports.firstDifference()).toBe(-1);
    },
  );

  test("so does each change of many elements, made while a successor is being filled", async () => {
    const heap = await openHeap({ program: plain });
    const length = growUntilSuccessor(heap);
    for (let kind = 0; kind < 8; kind++) {
      heap.exports.reset(seed + kind, length + 1024);
      heap.exports.changeMany(kind);
      heap.exports.grow(10_000);
      expect(heap.exports.firstDifference(), `change ${kind}`).toBe(-1);
    }
  });

  test("a program that writes elements by address makes no successor, and loses no write", async () => {
    const [ahead, late] = await Promise.all([plain, raw].map((program) => openHeap({ program })));
    const length = growUntilSuccessor(ahead);
    expect(growUntilSuccessor(late)).toBeGreaterThan(length + 1024);
    late.exports.reset(seed, length + 1024);
    late.exports.overwriteRawly(7);
    late.exports.grow(10_000);
    expect(late.exports.firstDifference()).toBe(-1);
  });
});
