// Weak references, weak maps and finalization, while the collector runs all the time and checks itself.

import { beforeAll, describe, expect, test } from "vitest";
import { MIB, openHeap } from "../collector/support/heaps.js";
import { chooseSeed } from "../collector/support/seed.js";
import { until } from "../collector/support/waiting.js";
import { STRESSED, build } from "../threads/support.js";

const CHAIN = 5000;
const seed = chooseSeed("weak references");

let program;
beforeAll(async () => void (program = await build(new URL("programs/index.ts", import.meta.url))));

const open = (options) => openHeap({ program, ...options });

describe.each(STRESSED)("under stress with $collectorThreads collector threads", (options) => {
  test("a chain of entries lives by its head, in either order and as a ring", async () => {
    const app = (await open(options)).exports;
    for (const [isBackwards, isRing] of [
      [false, false],
      [true, false],
      [true, true],
    ]) {
      app.buildChain(CHAIN, isBackwards, isRing);
      app.churn(2);
      expect(app.walkChain()).toBe(CHAIN);
      app.collect();
      expect([app.walkChain(), app.livingLinks()]).toEqual([CHAIN, CHAIN]);
      expect(app.cutChain(99)).toBeTruthy();
      app.collect();
      expect([app.walkChain(), app.livingLinks()]).toEqual([100, 100]);
      app.dropChain();
      app.collect();
      expect(app.livingLinks()).toBe(0);
    }
  });

  test("buffers and arrays of every size are keys, and static data never dies", async () => {
    const app = (await open(options)).exports;
    app.addSizedKeys();
    app.collect();
    app.checkSizedKeys();
    expect(app.isLiteralAlive()).toBeTruthy();
  });

  test("key, entry and value may each be young or old", async () => {
    const app = (await open(options)).exports;
    // What is made before the collection is old. An entry is never older than its key.
    const orders = ["makeKey makeEntry makeValue", "makeValue makeKey makeEntry", "makeKey makeValue makeEntry"];
    for (const steps of orders.map((order) => [...order.split(" "), "fillEntry"])) {
      for (let old = 0; old <= steps.length; old++) {
        for (const step of steps.toSpliced(old, 0, "collect")) app[step]();
        app.churn(2);
        app.checkEntry();
        app.dropKey();
        app.collect();
        expect(app.livingParts(), `${steps} with ${old} old`).toBe(0);
      }
    }
  });

  test("random changes keep every entry of a living key", async () => {
    const app = (await open(options)).exports;
    app.shuffleSlots(seed, 200_000);
    app.collect();
    expect(app.unheldItems()).toBe(0);
  });

  test("a read that races with the end of a mark revives all or nothing", async () => {
    const app = (await open(options)).exports;
    let found = 0;
    for (let round = 0; round < 8; round++) {
      app.plantTargets();
      if (round % 2) app.collect();
      found += app.raceForTargets(seed + 3 * round, 3, 10);
      app.collect();
      expect(app.livingTargets()).toBe(0);
    }
    expect(found).toBeGreaterThan(0);
  });

  test("each callback runs exactly once, whichever threads drain and unregister", async () => {
    const app = (await open(options)).exports;
    app.registerAll();
    app.collect();
    app.drain();
    expect(app.wrongCounts(false)).toBe(0);
    app.dropKept();
    app.collect();
    expect(app.drain()).toBe(1500);
    app.collect();
    expect([app.drain(), app.wrongCounts(true)]).toEqual([0, 0]);
  });
});

test("young cycles alone clear a young key and value", async () => {
  const heap = await open({ collectorThreads: 0, verify: true });
  const app = heap.exports;
  for (const step of ["makeKey", "makeValue", "makeEntry", "fillEntry", "dropKey"]) app[step]();
  app.churn(1);
  expect([app.livingParts(), heap.stats().oldCycles]).toEqual([0, 0]);
});

test("the entries of dead keys do not fill the heap", async () => {
  const heap = await open({ maxBytes: 32 * MIB });
  heap.exports.addShortLivedKeys(1_000_000);
  expect(heap.stats().allocatedBytes).toBeGreaterThan(128 * MIB);
});

test("callbacks run from the event loop, unasked", async () => {
  const heap = await open();
  for (const amount of [1, 10, 100]) heap.exports.registerAmount(amount);
  await heap.collect();
  await until("the callbacks", () => heap.exports.finalizedTotal() >= 111);
  expect([heap.exports.finalizedTotal(), heap.exports.drainAmounts()]).toEqual([111, 0]);
});

test("a callback that throws is not run again, and the others still are", async () => {
  const app = (await open()).exports;
  for (const amount of [1, -1, 10]) app.registerAmount(amount);
  app.collect();
  expect(() => app.drainAmounts()).toThrow("A callback failed");
  app.drainAmounts();
  expect(app.finalizedTotal()).toBe(11);
  expect(() => app.holdTarget()).toThrow("The held value cannot be the target");
  expect(() => app.getMissing()).toThrow("Key does not exist");
});
