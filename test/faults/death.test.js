// Threads that die in the middle of the collector's work lose nothing for the others.

import { describe, expect, test } from "vitest";
import { collectorThreadsOf, countersOf, mutatorOf } from "../../dist/host/internal.js";
import { KIB, MIB, openHeap, startMutator } from "../collector/support/heaps.js";
import { buildForEbb } from "../collector/support/programs.js";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";
import { checkedCollector } from "../collector/support/variants.js";
import { until, withTimeout } from "../collector/support/waiting.js";
import { SITES, attachMortal, reachedSites } from "./mortal.js";

const program = await buildForEbb("test/faults/programs/churn.ts");
const checked = await checkedCollector();
const seed = chooseSeed("Deaths");

/** Raise these through the environment for a long run. */
const PLACED_DEATHS = Number(process.env.EBB_DEATHS ?? (process.env.EBB_LONG ? 2000 : 1000));
const TERMINATIONS = Number(process.env.EBB_TERMINATIONS ?? 60);
const FIRST_MORTAL_ID = 1_000_000;

async function expectNothingLost(heap, mostLeakedBytes) {
  expect(heap.exports.audit()).toBeGreaterThan(1000);
  heap.exports.dropAll();
  await withTimeout(heap.collect(), "a full collection");
  expect(heap.exports.unfinalized()).toBe(0);
  expect(heap.stats().usedBytes).toBeLessThan(mostLeakedBytes);
}

describe(`seed ${seed}`, () => {
  test.each([
    [PLACED_DEATHS, false, "shipped"],
    [Math.ceil(PLACED_DEATHS / 5), true, "shipped"],
    [Math.ceil(PLACED_DEATHS / 4), false, "checked"],
  ])("%i deaths at entries, loops and returns, verify %s, %s survivor", async (deaths, verify, build) => {
    const tuning = build === "checked" ? { collector: checked } : {};
    const heap = await openHeap({ program, stress: true, verify, collectorThreads: 0, maxBytes: 48 * MIB }, tuning);
    const random = randomFrom(seed);
    const fatal = new Set();
    for (let death = 0; death < deaths; death++) {
      const hostId = FIRST_MORTAL_ID + death;
      const run = await attachMortal(heap, hostId);
      const work = (mortal) => mortal.churn(random(2 ** 31), 100);
      let site = -1;
      while (!run(site, 1 + random(random(4) ? 3 : 200), work)) {
        const reached = reachedSites(heap);
        site = reached[random(reached.length)];
        if (random(4) === 0) heap.exports.renewWeak(random(2 ** 31));
      }
      fatal.add(SITES[site]);
      mutatorOf(heap).collector.exports.releaseDead(hostId);
      heap.exports.churn(random(2 ** 31), 20);
    }
    expect(new Set([...fatal].map(({ name }) => name)).size, "functions died in").toBeGreaterThan(50);
    expect([...fatal].filter(({ kind }) => kind === "return").length, "returns died at").toBeGreaterThan(30);
    // The few that die between `heap.alloc` and `heap.free` leave their blocks. A thread's own area is 48 KiB.
    await expectNothingLost(heap, 2 * MIB + deaths * 2 * KIB);
  });

  function churnForEver({ heap }, start) {
    setTimeout(() => {
      for (let round = start; ; round++) heap.exports.churn(round, 1000);
    });
  }

  test.each([0, 1])("workers are terminated at random moments, with %i collector threads", async (collectorThreads) => {
    const heap = await openHeap({ program, stress: true, verify: true, collectorThreads, maxBytes: 48 * MIB });
    const random = randomFrom(seed);
    for (let ended = 0; ended < TERMINATIONS / 2; ended += 2) {
      const mutators = await Promise.all([startMutator(heap), startMutator(heap)]);
      for (const mutator of mutators) heap.watch(mutator.worker);
      await Promise.all(mutators.map((mutator) => mutator.run(churnForEver, random(2 ** 30))));
      heap.exports.renewWeak(random(2 ** 31));
      heap.exports.churn(random(2 ** 31), 100 + random(400));
      await withTimeout(Promise.all(mutators.map(({ worker }) => worker.terminate())), "workers to end");
    }
    await expectNothingLost(heap, 2 * MIB + TERMINATIONS * KIB);
  });

  test.runIf(process.platform === "linux")("a death is noticed while the watcher's event loop is blocked", async () => {
    const heap = await openHeap({ program, maxBytes: 40 * MIB });
    const mutator = await startMutator(heap);
    await mutator.run(churnForEver, seed);
    await until("the worker to be busy", () => heap.stats().youngCycles > 2);
    const ended = mutator.worker.terminate();
    const before = heap.stats().allocatedBytes;
    while (heap.stats().allocatedBytes - before < 100 * MIB) heap.exports.churn(seed, 10_000);
    await withTimeout(ended, "the worker to end");
    await expectNothingLost(heap, 2 * MIB);
  });

  test.each([0, 1, 2, 3])("mutators take over from a collector thread that dies (%i)", async (round) => {
    const heap = await openHeap({ program, stress: true, verify: true, collectorThreads: 1, maxBytes: 48 * MIB });
    await until("the collector thread", () => countersOf(heap).runningCollectors === 1);
    heap.exports.churn(seed + round, 3000);
    const ended = collectorThreadsOf(heap)[0].worker.terminate();
    await withTimeout(ended, "the collector thread to end");
    const cycles = heap.stats().oldCycles;
    await until("more cycles", () => (heap.exports.churn(seed + round, 1000), heap.stats().oldCycles > cycles + 2));
    expect(countersOf(heap).runningCollectors).toBe(0);
    await expectNothingLost(heap, 2 * MIB);
  });
});

test("an overflow of the native stack on the way into Wasm leaves the thread usable", async () => {
  const heap = await openHeap({ program, collectorThreads: 0, stress: true });
  let overflows = 0;
  let successes = 0;
  // Goes to the very end of the stack, and tries a call from each level on the way back.
  function descend() {
    try {
      descend();
    } catch {
      // The end of the stack.
    }
    if (successes >= 200) return;
    try {
      successes += heap.exports.depth(20) === 210 ? 1 : Infinity;
    } catch {
      overflows++;
    }
  }
  descend();
  expect(overflows).toBeGreaterThan(0);
  expect(successes).toBe(200);
  expect(heap.exports.depth(3)).toBe(6);
  await withTimeout(heap.collect(), "a full collection");
});
