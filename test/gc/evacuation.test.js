// The choice of old pages to evacuate, for any spread of densities.

import { expect, test } from "vitest";
import { DENSITY_BUCKETS, MAX_AGE } from "../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../dist/assembly/layout/heap.js";
import { adaptivePolicy } from "../../dist/gc/policy.js";
import { MIB, NO_HISTORY, sum } from "../../dist/gc/snapshot.js";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";

const seed = chooseSeed("Page selection");
const HALF = DENSITY_BUCKETS / 2;

/** How many pages of each bucket one round takes. */
function select(oldCandidates, circumstances) {
  const oldBytes = sum(oldCandidates) * PAGE_BYTES;
  const snapshot = {
    nowMs: 1000,
    pauseGoalMs: 0.5,
    youngCycles: 100,
    capacityBytes: 4096 * MIB,
    usedBytes: oldBytes,
    oldBytes,
    oldMarkedBytes: oldBytes / 2,
    allocatedBytes: 10 * oldBytes,
    promotedBytes: oldBytes,
    survivedBytes: Array(MAX_AGE).fill(0),
    oldCandidates,
    hasCollectorThread: true,
    isStalled: false,
    isOldMarking: false,
    isOldMarked: false,
    isOldReclaiming: true,
    isFull: false,
    compactsFully: false,
    ...circumstances,
  };
  const [{ oldBucket, oldBucketQuota }] = adaptivePolicy.atOldRound(snapshot, { ...NO_HISTORY, youngBytes: 8 * MIB });
  return oldCandidates.map((pages, bucket) =>
    bucket < oldBucket ? pages : bucket === oldBucket ? Math.min(pages, oldBucketQuota) : 0,
  );
}

function randomSpreads() {
  const random = randomFrom(seed);
  return Array.from({ length: 200 }, () =>
    Array.from({ length: DENSITY_BUCKETS }, () => (random(3) ? random(1 << random(12)) : 0)),
  );
}

const liveBytesIn = (pages) =>
  sum(pages.map((count, bucket) => (count * PAGE_BYTES * (bucket + 0.5)) / DENSITY_BUCKETS));

test(`rounds take the emptiest pages first, a bounded amount at a time, until no sparse page is left (seed ${seed})`, () => {
  for (let left of randomSpreads()) {
    let fullestTaken = 0;
    for (let taken; sum((taken = select(left))) > 0; left = left.map((pages, bucket) => pages - taken[bucket])) {
      expect(taken.findIndex(Boolean)).toBe(left.findIndex(Boolean));
      expect(taken.findIndex(Boolean)).toBeGreaterThanOrEqual(fullestTaken);
      expect(liveBytesIn(taken)).toBeLessThan(32 * MIB);
      fullestTaken = taken.findLastIndex(Boolean);
    }
    expect(sum(left.slice(0, HALF))).toBe(0);
  }
});

test(`a full collection takes all that a normal one ever would, in bounded rounds, but no full page (seed ${seed})`, () => {
  for (const spread of randomSpreads()) {
    let left = spread;
    for (let taken; sum((taken = select(left, { isFull: true, compactsFully: true }))) > 0;) {
      expect(liveBytesIn(taken)).toBeLessThan(32 * MIB);
      left = left.map((pages, bucket) => pages - taken[bucket]);
    }
    expect(sum(select(left))).toBe(0);
    expect(left.at(-1)).toBe(spread.at(-1));
  }
});

test("a tight heap evacuates denser pages than a roomy one", () => {
  const spread = Array(DENSITY_BUCKETS).fill(1);
  const roomy = sum(select(spread));
  expect(sum(select(spread, { capacityBytes: 1.1 * sum(spread) * PAGE_BYTES }))).toBeGreaterThan(roomy);
  expect(sum(select(spread, { isStalled: true }))).toBeGreaterThan(roomy);
});
