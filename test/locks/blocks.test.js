// Atomic, ConcurrentMap and ReadWriteLock agree with their models: on one thread, in staged races, and under stress.

import { setTimeout as sleep } from "node:timers/promises";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { MIB, openHeap, startMutator, startMutators } from "../collector/support/heaps.js";
import { chooseSeed } from "../collector/support/seed.js";
import { killWaitingWriter, overtakeAddition, overtakeLookup } from "./cases.js";
import { messageOf, program } from "./support.js";

const seed = chooseSeed("Building blocks");
const sum = (numbers) => numbers.reduce((total, number) => total + number);
const openStressed = () => openHeap({ program, collectorThreads: 1, stress: true, verify: true, maxBytes: 64 * MIB });

/** Starts an export that never returns, and terminates its thread a little later. */
async function terminateIn(heap, mutator, name) {
  heap.watch(mutator.worker);
  mutator.worker.postMessage({ source: `({ heap }) => heap.exports.${name}()`, args: [] });
  await sleep(30);
  await mutator.worker.terminate();
}

test.each(["checkAtomics", "checkMaps"])("%s finds no difference for any kind of type", async (name) => {
  expect(messageOf((await openStressed()).exports[name].bind(null, seed))).toBe("");
});

test("an addition of floats loses none that overtakes it", () => overtakeAddition(program));

test("threads lose no change to an Atomic while it moves", async () => {
  const heap = await openStressed();
  const threads = await startMutators(heap, 3);
  await Promise.all(threads.map((thread) => thread.run(({ heap }) => void heap.exports.takeTickets(30_000))));
  expect(heap.exports.ticketTotals()).toEqual([90_000, (90_000 * 89_999) / 2, 89_999, 45_000]);
});

test.each([false, true])("a lookup finds its key, wherever deletions overtake it. With growth: %s", (grows) =>
  overtakeLookup(program, grows),
);

test("threads agree with their models of a ConcurrentMap, while other writers are terminated", async () => {
  const heap = await openStressed();
  const [first, second, ...threads] = await startMutators(heap, 5);
  const loads = Promise.all(threads.map((thread, own) => thread.call("loadMap", own, seed + own, 100_000)));
  const [raised] = await Promise.all([loads, ...[first, second].map((each) => terminateIn(heap, each, "churnMap"))]);
  expect(heap.exports.counterTotal()).toBe(sum(raised));
  expect(heap.exports.mapSize()).toBe(heap.exports.listedKeys());
});

test("a writer that a time-out interrupts holds up no other, though it makes no further call", async () => {
  const heap = await openHeap({ program });
  const other = await startMutator(heap);
  for (let round = 0; round < 15; round++) {
    expect(() => runInNewContext("churnMap()", { ...heap.exports }, { timeout: 2 })).toThrow("timed out");
    expect(await other.call("mapSize")).toBe(heap.exports.listedKeys());
  }
});

test("a ReadWriteLock lets in readers or one writer, while other readers are terminated", async () => {
  const heap = await openStressed();
  const [victim, ...threads] = await startMutators(heap, 4);
  const loads = Promise.all(threads.map((thread, own) => thread.call("loadReadWrite", seed + own, 40_000)));
  const [writes] = await Promise.all([loads, terminateIn(heap, victim, "readForEver")]);
  expect(heap.exports.writeCount()).toBe(sum(writes));
});

test("a waiting writer keeps new readers out, until it dies", () => killWaitingWriter(program));

test("readers hold a ReadWriteLock together, and its misuse throws and changes nothing", async () => {
  const heap = await openHeap({ program });
  const app = heap.exports;
  expect(app.unlockRead).toThrow("does not hold the ReadWriteLock for reading");
  app.lockRead();
  expect(await (await startMutator(heap)).call("readOnce")).toBe(true);
  expect(app.lockWrite).toThrow("already holds");
  expect(app.unlockWrite).toThrow("does not hold the ReadWriteLock for writing");
  app.unlockRead();
  app.lockWrite();
  for (const call of [app.lockRead, app.lockWrite]) expect(call).toThrow("already holds");
  expect(app.unlockRead).toThrow("does not hold");
  expect(app.recoverWrite()).toBe(false);
  app.unlockWrite();
  expect(app.readOnce()).toBe(true);
});
