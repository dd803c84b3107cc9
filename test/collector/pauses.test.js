// What keeps pauses short: the pause goal, old cycles that hold back no young one, and collector threads that give way.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Gauge, Work } from "../../dist/assembly/layout/gauges.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { temporaryPath } from "../host/temporary.js";
import { CELL_BYTES, MIB, openHeap, startMutators } from "./support/heaps.js";
import { buildExercises } from "./support/programs.js";
import { until } from "./support/waiting.js";

const program = await buildExercises();
const CELLS_PER_MIB = MIB / CELL_BYTES;

const read = (heap, gauge) => mutatorOf(heap).collector.read(gauge);
const linesOf = (log) => readFileSync(log, "utf8").trim().split("\n").map(JSON.parse);

test("a longer pause goal does the same work in fewer slices", async () => {
  const assistsWith = async (pauseGoalMs) => {
    const heap = await openHeap({ program, collectorThreads: 0, pauseGoalMs });
    heap.exports.keep(24 * CELLS_PER_MIB);
    expect(heap.stats().youngCycles).toBeGreaterThan(0);
    return heap.stats().assists;
  };
  expect(await assistsWith(0.05)).toBeGreaterThan(5 * (await assistsWith(50)));
});

test("the log has the goal, the predictions and the outcome, and no call of the program writes it", async () => {
  const log = temporaryPath("gc.jsonl");
  const heap = await openHeap({ program, collectorThreads: 0, pauseGoalMs: 2, log });
  // One line is queued, which is never overdue.
  while (read(heap, Gauge.YoungCycles) === 0) heap.exports.keep(1000);
  expect(linesOf(log)).toHaveLength(1);
  await until("the thread to yield", () => linesOf(log).length === 2);
  const [header, { pauses, work }] = linesOf(log);
  expect(header.pauseGoalMs).toBe(2);
  expect(pauses.predictedMs).toBeGreaterThan(0);
  expect(pauses.predictedMs).toBeLessThan(2);
  expect(Math.min(work.predictedMs, work.measuredMs)).toBeGreaterThan(0);
});

test("young cycles finish while a full collection marks, sweeps and compacts", async () => {
  const heap = await openHeap({ program, collectorThreads: 0, pauseGoalMs: 0.01 });
  heap.exports.keep(96 * CELLS_PER_MIB);
  await heap.collect();
  heap.exports.dropEverySecond(1);
  const during = [Gauge.YoungCyclesInOldMark, Gauge.YoungCyclesInOldSweep, Gauge.YoungCyclesInOldEvacuation];
  const { collector } = mutatorOf(heap);
  for (const gauge of [...during, Gauge.OldRounds]) collector.write(gauge, 0);
  const wanted = collector.exports.requestFullCollection();
  while (collector.exports.fullCollections() < wanted) {
    collector.write(Gauge.TriggerBytes, 0);
    heap.exports.churn(1000);
  }
  for (const gauge of during) expect(read(heap, gauge), Gauge[gauge]).toBeGreaterThan(0);
  expect(read(heap, Gauge.OldRounds)).toBeGreaterThan(4);
  expect(heap.exports.keptCount()).toBe(48 * CELLS_PER_MIB);
  expect(heap.stats().usedBytes).toBeLessThan(72 * MIB);
});

test("a collector thread leaves the work to mutators that fill the cores, and finishes it when they stop", async () => {
  const heap = await openHeap({ program, collectorThreads: 1 }, { cores: 1 });
  const threads = await startMutators(heap, 2);
  await until("the collector thread to find the core taken", async () => {
    await Promise.all(
      threads.map((thread) => thread.call("dropAll").then(() => thread.call("keep", 8 * CELLS_PER_MIB))),
    );
    return read(heap, Gauge.BusyMutators) > 0;
  });
  await heap.collect();
  for (const thread of threads) expect(await thread.call("keptCount")).toBe(8 * CELLS_PER_MIB);
});

test("on 64 cores every thread's pauses are counted, and cached pages are given back", async () => {
  const heap = await openHeap({ program, collectorThreads: 0 }, { cores: 64 });
  const threads = await startMutators(heap, 3);
  await heap.collect();
  const { usedBytes } = heap.stats();
  for (const thread of threads) {
    const before = heap.stats();
    await thread.call("churn", 32 * CELLS_PER_MIB);
    expect(heap.stats().assists).toBeGreaterThan(before.assists);
    expect(heap.stats().pauses.count).toBeGreaterThan(before.pauses.count);
  }
  await heap.collect();
  expect(heap.stats().usedBytes).toBe(usedBytes);
});

test("a mark of arrays gets on in slices of one unit of work", async () => {
  const heap = await openHeap({ program, collectorThreads: 0 });
  for (let count = 0; count < 100; count++) heap.exports.keepReferenceArray(256);
  const { collector } = mutatorOf(heap);
  const wanted = collector.exports.requestFullCollection();
  for (let slices = 0; slices < 1e6 && collector.exports.fullCollections() < wanted; slices++) {
    collector.write(Gauge.UnitPicos + Work.Mark, 1e12);
    collector.exports.helpCollect();
  }
  expect(collector.exports.fullCollections()).toBe(wanted);
  heap.exports.checkSized();
});
