// Objects either side of each tier's limit: zeroed, intact, and not wasteful.

import { expect, test } from "vitest";
import { GRANULE_BYTES, HEADER_BYTES, PAGE_BYTES, SMALL_LIMIT } from "../../dist/assembly/layout/heap.js";
import { MIB, openHeap } from "./support/heaps.js";
import { buildExercises } from "./support/programs.js";
import { chooseSeed, randomFrom } from "./support/seed.js";

const program = await buildExercises();
const seed = chooseSeed("Object sizes");

/**
 * The largest footprints for a granule, the evenly spaced classes, small objects, and blocks of 1, 2, 8 and 16 pages.
 */
const LIMITS = [GRANULE_BYTES, 272, SMALL_LIMIT, ...[1, 2, 8, 16].map((pages) => pages * PAGE_BYTES - GRANULE_BYTES)];
const payloadsAround = (steps) => LIMITS.flatMap((limit) => steps.map((step) => limit - HEADER_BYTES + step));

test.each([
  ["keepBuffer", payloadsAround([-8, -1, 0, 1, 16])],
  ["keepByteArray", payloadsAround([-8, -1, 0, 1, 16])],
  ["keepReferenceArray", payloadsAround([-8, -4, 0, 4, 16])],
])("%s gives zeroed objects that survive collection, in fresh and in reused memory", async (keep, sizes) => {
  // The verifier poisons what is freed, so reused memory is never zero by luck.
  const heap = await openHeap({ program, stress: true, verify: true, collectorThreads: 0, maxBytes: 64 * MIB });
  const { exports } = heap;
  for (let round = 0; round < 3; round++) {
    for (const bytes of [...sizes, ...sizes]) exports[keep](bytes);
    await heap.collect();
    exports.churn(20_000);
    expect(exports.checkSized()).toBe(2 * sizes.reduce((total, bytes) => total + bytes));
    exports.dropSized();
    await heap.collect();
  }
});

/** The unused share of one whole page or block of such objects. */
function wasteOf(heap, payload) {
  const allocateUntilHeapGrows = () => {
    const before = heap.stats().usedBytes;
    let objects = 0;
    for (; heap.stats().usedBytes === before; objects++) heap.exports.discardByteArray(payload);
    return { objects, bytes: heap.stats().usedBytes - before };
  };
  const { bytes } = allocateUntilHeapGrows();
  const { objects } = allocateUntilHeapGrows();
  return 1 - (objects * Math.ceil((payload + HEADER_BYTES) / GRANULE_BYTES) * GRANULE_BYTES) / bytes;
}

test(`no size wastes more than an eighth, and medium and large ones waste less (seed ${seed})`, async () => {
  const heap = await openHeap({ program, collectorThreads: 0 }, { collect: false });
  const random = randomFrom(seed);
  const sampled = Array.from({ length: 150 }, () => (1024 + random(1024)) << random(11));
  for (const payload of [...payloadsAround([0, 1]), ...sampled]) {
    const waste = expect(wasteOf(heap, payload), `${payload} bytes`);
    // Only seven objects of the largest small size fit in a page.
    if (payload + HEADER_BYTES <= SMALL_LIMIT) waste.toBeLessThanOrEqual(1 / 8);
    else waste.toBeLessThan(1 / 8);
  }
});
