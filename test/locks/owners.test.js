// No lock takes a departed owner for a live thread, and a death is noticed even if its watcher dies too.

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";
import { MESSAGE_BYTES } from "../../dist/assembly/layout/gauges.js";
import { STATIC_BASE } from "../../dist/assembly/layout/heap.js";
import { Heap, Mutex } from "../../dist/host/index.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { MIB, openHeap, startMutator } from "../collector/support/heaps.js";
import { until, withTimeout } from "../collector/support/waiting.js";
import { messageOf, program } from "./support.js";

const ABANDONED = "The Mutex is abandoned";

async function openWithMutex(options) {
  const heap = await openHeap({ program, collectorThreads: 0, ...options });
  heap.root.mutex = new Mutex(heap);
  return heap;
}

/** The program's Mutex and JavaScript's. */
const mutexesOf = (heap) => [heap.exports, heap.root.mutex];

function lockBoth({ heap }) {
  heap.exports.lock();
  heap.root.mutex.lock();
}

function expectAbandoned(heap) {
  for (const mutex of mutexesOf(heap)) {
    expect(() => mutex.tryLock()).toThrow(ABANDONED);
    expect(() => mutex.lock()).toThrow(ABANDONED);
    expect([mutex.recover(), mutex.recover()]).toEqual([true, false]);
    mutex.unlock();
    expect(mutex.tryLock()).toBe(true);
  }
}

test("a lock that is free or has a living owner cannot be recovered", async () => {
  const heap = await openWithMutex();
  const recoveries = () => mutexesOf(heap).map((mutex) => mutex.recover());
  expect(recoveries()).toEqual([false, false]);
  await (await startMutator(heap)).run(lockBoth);
  expect(recoveries()).toEqual([false, false]);
});

test("a worker that closes the heap and attaches again is a new owner, in the same record", async () => {
  const heap = await openWithMutex();
  const owner = await startMutator(heap);
  await owner.run(lockBoth);
  await owner.run((thread) => thread.heap.close().then(thread.attach));
  await expect(owner.call("unlock")).rejects.toThrow("does not hold");
  await expect(owner.run(({ heap }) => heap.root.mutex.unlock())).rejects.toThrow(ABANDONED);
  expectAbandoned(heap);
});

test("a thread that runs no program, such as a collector thread, does not revive the owner whose record it takes", async () => {
  const heap = await openWithMutex();
  const other = await Heap.attach(heap.token);
  const { collector, record } = mutatorOf(other);
  lockBoth({ heap: other });
  await other.close();
  expect(collector.exports.attach(1, 0, false, true, 1)).toBe(record);
  expectAbandoned(heap);
  collector.exports.detach();
});

test("two attachments of one thread both hold JavaScript's Mutex, until the one that took it closes", async () => {
  const heap = await openWithMutex();
  const other = await Heap.attach(heap.token);
  other.root.mutex.lock();
  expect(() => heap.root.mutex.lock()).toThrow("already holds");
  heap.root.mutex.unlock();
  lockBoth({ heap: other });
  await other.close();
  expectAbandoned(heap);
});

test.runIf(process.platform === "linux")("a program that blocks the event loop learns of a death", async () => {
  const heap = await openWithMutex();
  const owner = await startMutator(heap);
  await owner.call("lock");
  void owner.worker.terminate();
  expect(heap.exports.lock).toThrow(ABANDONED);
});

/** The last of a line of workers, each of which watches the next, takes both locks. */
async function startLine(heap, options) {
  const worker = new Worker(new URL("watcher.js", import.meta.url), { workerData: { token: heap.token, ...options } });
  onTestFinished(() => worker.terminate());
  if (!options.isUnwatched) heap.watch(worker);
  await withTimeout(once(worker, "message"), "the workers");
  return worker;
}

test.each([{ depth: 1 }, { depth: 2, closes: true }])(
  "workers that die with their watcher are noticed where the system cannot be asked: %o",
  async (options) => {
    const heap = await openWithMutex();
    const first = await startLine(heap, { ...options, hidesFromSystem: true });
    expect(mutexesOf(heap).map((mutex) => mutex.tryLock())).toEqual([false, false]);
    await first.terminate();
    expectAbandoned(heap);
    await heap.collect();
    expect(heap.stats().liveBytes).toBeLessThan(MIB);
    expect(new Int32Array(heap.token.watches).filter(Boolean)).toHaveLength(0);
  },
);

test.runIf(process.platform === "linux")(
  "a collection frees what they held, even if nobody watched the watcher",
  async () => {
    const heap = await openWithMutex();
    await (await startLine(heap, { depth: 1, isUnwatched: true })).terminate();
    await until("the memory", async () => (await heap.collect(), heap.stats().liveBytes < MIB));
  },
);

test("a watcher that has closed the heap still reports a death", async () => {
  const heap = await openWithMutex();
  const first = await startLine(heap, { depth: 1, closes: true, hidesFromSystem: true });
  first.postMessage("terminate yours");
  await withTimeout(once(first, "message"), "the termination");
  expectAbandoned(heap);
});

test("callbacks run from the event loop while the heap is full", async () => {
  const { exports: app } = await openHeap({ program, collectorThreads: 0, maxBytes: 12 * MIB });
  app.resetRegistry();
  app.register(0);
  app.dropTargets(0);
  expect(messageOf(app.fillHeap)).toContain("Out of memory");
  await until("the callback", async () => (await sleep(10), app.callCount(0) === 1));
});

test("the names and the collector's words end before the program's data", async () => {
  const { haltMessage } = mutatorOf(await openHeap()).collector.exports;
  expect(haltMessage.value + MESSAGE_BYTES).toBeLessThanOrEqual(STATIC_BASE);
});
