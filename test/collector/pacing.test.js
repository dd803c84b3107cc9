// Where the collector's work goes: not into handshakes that wait for bulk work, and into idle time where there is some.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { STATUS_RUNNING, THREAD_STATUS } from "../../dist/assembly/layout/heap.js";
import { temporaryPath } from "../host/temporary.js";
import { CELL_BYTES, MIB, openHeap, startMutator, startMutators } from "./support/heaps.js";
import { buildExercises } from "./support/programs.js";
import { until } from "./support/waiting.js";

const program = await buildExercises();
const HELD = 5000;

test.each(["copy", "fill", "allocation"].map((name, kind) => [name, kind]))(
  "a long %s runs in a safe region, and the thread keeps its objects",
  async (_, kind) => {
    const heap = await openHeap({ program, collectorThreads: 1, maxBytes: 256 * MIB });
    const worker = await startMutator(heap, { withInternals: true });
    const record = await worker.run(({ heap, mutatorOf }) => mutatorOf(heap).record);
    const held = worker.call("repeatBulkWork", kind, HELD);
    await until("the loop to start", () => heap.exports.arrivalCount() === 1);
    const status = new Int32Array(heap.exports.memory.buffer, record + THREAD_STATUS, 1);
    try {
      await until("a safe region", () => Atomics.load(status, 0) !== STATUS_RUNNING);
      for (let round = 0; round < 3; round++) await heap.collect();
    } finally {
      heap.exports.openGate();
    }
    expect(await held).toBe(HELD);
  },
);

test("many threads that keep what they allocate for a while stay near the heap's goal", async () => {
  const heap = await openHeap({ program });
  const threads = await startMutators(heap, 16);
  const renew = ({ heap: { exports } }, cells) => {
    for (let round = 0; round < 60; round++) {
      exports.dropAll();
      exports.keep(cells);
    }
    return exports.keptCount();
  };
  const cells = (2 * MIB) / CELL_BYTES;
  expect(await Promise.all(threads.map((thread) => thread.run(renew, cells)))).toEqual(Array(16).fill(cells));
  const { allocatedBytes, committedBytes } = heap.stats();
  expect(committedBytes).toBeLessThan(allocatedBytes / 4);
});

test("idle time runs the cycles, so that no frame has to", async () => {
  const log = temporaryPath("gc.jsonl");
  const heap = await openHeap({ program, collectorThreads: 0, log });
  heap.exports.keep(HELD);
  for (let frame = 0; frame < 200; frame++) {
    heap.exports.churn(MIB / 4 / CELL_BYTES);
    expect(heap.idle(Infinity)).toBe(false);
  }
  expect(heap.stats()).toMatchObject({ assists: 0, stalls: 0 });
  expect(heap.stats().youngCycles).toBeGreaterThan(10);
  expect(readFileSync(log, "utf8")).toContain('"cause":"idle"');
  expect(heap.exports.keptCount()).toBe(HELD);
});

test("idle time starts no needless cycle, and says whether work is left", async () => {
  const heap = await openHeap({ program, collectorThreads: 0 });
  expect(heap.idle(1000)).toBe(false);
  heap.exports.keep((3 * MIB) / CELL_BYTES);
  expect([heap.idle(0), heap.idle(-1), heap.stats().youngCycles]).toEqual([true, true, 0]);
  expect([heap.idle(Infinity), heap.stats().youngCycles]).toEqual([false, 1]);
  expect(() => heap.idle()).toThrow("heap.idle needs a number of milliseconds.");
  await heap.close();
  expect(() => heap.idle(1)).toThrow("closed");
});
