// `heap.stats()`.

import { expect, test } from "vitest";
import { CELL_BYTES, MIB, openHeap, startMutator } from "../collector/support/heaps.js";
import { buildExercises } from "../collector/support/programs.js";

const program = await buildExercises();
const PROMISED = [
  "usedBytes",
  "liveBytes",
  "committedBytes",
  "youngCycles",
  "oldCycles",
  "relocatedBytes",
  "longestPauseMs",
  "stalls",
];

async function openUsed() {
  const heap = await openHeap({ program, maxBytes: 32 * MIB, collectorThreads: 0 });
  const fresh = heap.stats();
  heap.exports.keep((8 * MIB) / CELL_BYTES);
  heap.exports.dropEverySecond(1);
  heap.exports.churn((64 * MIB) / CELL_BYTES);
  await heap.collect();
  return { heap, fresh, used: heap.stats() };
}

test("stats are plain JSON data, from the start", async () => {
  const { fresh, used } = await openUsed();
  for (const stats of [fresh, used]) {
    expect(JSON.parse(JSON.stringify(stats))).toStrictEqual(stats);
    for (const name of PROMISED) expect(stats[name], name).toBeGreaterThanOrEqual(0);
  }
  expect(fresh).toMatchObject({ youngCycles: 0, oldCycles: 0, relocatedBytes: 0, stalls: 0 });
});

test("the figures agree with what the program did, and with each other", async () => {
  const { used } = await openUsed();
  const { pauses } = used;
  const ascending = (values) => expect(values).toEqual(values.toSorted((a, b) => a - b));
  ascending([4 * MIB, used.liveBytes, used.usedBytes, used.committedBytes, 32 * MIB]);
  ascending([72 * MIB, used.allocatedBytes, 74 * MIB]);
  ascending([1, used.oldCycles, used.youngCycles]);
  ascending([MIB, used.relocatedBytes]);
  ascending([1, used.assists, pauses.count]);
  ascending([Number.MIN_VALUE, pauses.p50Ms, pauses.p99Ms, pauses.p9999Ms, used.longestPauseMs, pauses.totalMs]);
});

test("every thread sees the whole heap's figures", async () => {
  const { heap } = await openUsed();
  const thread = await startMutator(heap);
  expect(await thread.run(({ heap }) => heap.stats())).toEqual(heap.stats());
});
