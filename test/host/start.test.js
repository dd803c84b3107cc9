// What a heap starts, and when.

import { expect, test } from "vitest";
import { Gauge } from "../../dist/assembly/layout/gauges.js";
import { PLAIN_STATUS_FLAGS, PLAIN_TO_RUNNING, PLAIN_TO_SAFE } from "../../dist/assembly/layout/heap.js";
import { collectorThreadsOf, countersOf, mutatorOf } from "../../dist/host/internal.js";
import { CELL_BYTES, MIB, openHeap } from "../collector/support/heaps.js";
import { buildExercises } from "../collector/support/programs.js";
import { until } from "../collector/support/waiting.js";

const program = await buildExercises();
const cellsIn = (bytes) => bytes / CELL_BYTES;

test("a program that keeps little runs its cycles with no collector thread", async () => {
  const heap = await openHeap({ program });
  heap.exports.keep(100);
  heap.exports.churn(cellsIn(128 * MIB));
  await heap.collect();
  expect(heap.stats().youngCycles).toBeGreaterThan(5);
  expect(collectorThreadsOf(heap)).toEqual([]);
  expect(heap.exports.keptCount()).toBe(100);
});

test("collector threads start inside one long call that keeps much", async () => {
  const heap = await openHeap({ program });
  heap.exports.keep(cellsIn(128 * MIB));
  const started = collectorThreadsOf(heap).length;
  expect(started).toBeGreaterThan(0);
  await until("the threads to run", () => countersOf(heap).runningCollectors === started);
  await heap.collect();
  expect(heap.exports.keptCount()).toBe(cellsIn(128 * MIB));
});

test("cycles go on finishing while a collector thread has been started but does not run yet", async () => {
  const heap = await openHeap({ program, collectorThreads: 0 });
  mutatorOf(heap).collector.write(Gauge.CollectorThreads, 1);
  heap.exports.keep(cellsIn(60 * MIB));
  expect(heap.stats().liveBytes).toBeGreaterThan(16 * MIB);
  expect(heap.exports.keptCount()).toBe(cellsIn(60 * MIB));
});

test("they start at once if their number is given, and when the heap is shared", async () => {
  expect(collectorThreadsOf(await openHeap({ collectorThreads: 2 }))).toHaveLength(2);
  const heap = await openHeap();
  expect(collectorThreadsOf(heap)).toEqual([]);
  expect(heap.token).toBeDefined();
  expect(collectorThreadsOf(heap)).not.toEqual([]);
});

test("a thread enters Wasm without an atomic only until a second can know of the heap", async () => {
  const flagsOf = (heap) => new Uint32Array(heap.exports.memory.buffer, PLAIN_STATUS_FLAGS, 1)[0];
  const whenShared = process.arch === "x64" ? PLAIN_TO_SAFE : 0;
  const growing = await openHeap({ program });
  const told = await openHeap({ program, collectorThreads: 0, callback: () => (told.token, 0) });
  expect([growing, told].map(flagsOf)).toEqual(Array(2).fill(PLAIN_TO_RUNNING | PLAIN_TO_SAFE));
  growing.exports.keep(cellsIn(128 * MIB));
  expect(told.exports.holdDuringCallback(10)).toBe(10);
  const staffed = await openHeap({ program, collectorThreads: 1 });
  expect([growing, told, staffed].map(flagsOf)).toEqual(Array(3).fill(whenShared));
});

test("none starts if none is allowed, or once the heap is closed", async () => {
  const [alone, closed] = [await openHeap({ program, collectorThreads: 0 }), await openHeap()];
  alone.exports.keep(cellsIn(32 * MIB));
  await closed.close();
  for (const heap of [alone, closed]) {
    expect(heap.token).toBeDefined();
    expect(collectorThreadsOf(heap)).toEqual([]);
  }
});
