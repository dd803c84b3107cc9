// Many more threads than cores, and threads that come and go at every point of a cycle.

import { expect, test } from "vitest";
import { MAX_THREADS, Phase } from "../../dist/assembly/layout/gauges.js";
import { Heap } from "../../dist/host/index.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { MIB, openHeap, startMutators } from "../collector/support/heaps.js";
import { buildForEbb } from "../collector/support/programs.js";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";
import { until } from "../collector/support/waiting.js";

const program = await buildForEbb("test/faults/programs/churn.ts");
const seed = chooseSeed("Crowds");

test.each([0, 1])(`32 mutators share one table, with %i collector threads (seed ${seed})`, async (collectorThreads) => {
  const heap = await openHeap({ program, collectorThreads, verify: true, maxBytes: 96 * MIB });
  const mutators = await startMutators(heap, 32);
  const random = randomFrom(seed);
  await until("old cycles", async () => {
    await Promise.all(mutators.map((mutator) => mutator.call("churn", random(2 ** 31), 4000)));
    return heap.stats().oldCycles >= 3;
  });
  expect(heap.exports.audit()).toBeGreaterThan(2000);
});

test(`a thread attaches in every phase, and one leaves in every phase (seed ${seed})`, async () => {
  const heap = await openHeap({ program, collectorThreads: 0, stress: true, verify: true, maxBytes: 48 * MIB });
  const { currentPhase, helpCollect } = mutatorOf(heap).collector.exports;
  const random = randomFrom(seed);
  const everyPhase = () => new Set(Array(Phase.Count).keys());
  const [noArrival, noDeparture] = [everyPhase(), everyPhase()];
  const stepTowards = (wanted) => {
    for (let steps = random(200); steps > 0 && !wanted.has(currentPhase()); steps--) helpCollect();
    wanted.delete(currentPhase());
  };
  await until(
    () => `arrivals in the phases [${[...noArrival]}] and departures in [${[...noDeparture]}]`,
    async () => {
      stepTowards(noArrival);
      const visitor = await Heap.attach(heap.token);
      visitor.exports.churn(random(2 ** 31), 100);
      heap.exports.renewWeak(random(2 ** 31));
      stepTowards(noDeparture);
      await visitor.close();
      return noArrival.size + noDeparture.size === 0;
    },
  );
  await heap.collect();
  expect(heap.exports.audit()).toBeGreaterThan(100);
});

test("one thread too many is refused, and there is room again once another leaves", async () => {
  const heap = await openHeap({ program, collectorThreads: 0 });
  const others = [];
  while (others.length < MAX_THREADS - 1) others.push(await Heap.attach(heap.token));
  await expect(Heap.attach(heap.token)).rejects.toThrow(`at most ${MAX_THREADS} threads`);
  await others.pop().close();
  (await Heap.attach(heap.token)).exports.churn(seed, 5000);
  expect(heap.exports.audit()).toBeGreaterThan(1000);
});
