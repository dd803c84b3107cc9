// Threads reshape and trim shared objects while the collector marks and moves them, and store bits
// that look like references. With any part of the protocol off, the same run must fail.

import { describe, expect, test } from "vitest";
import { countersOf } from "../../dist/host/internal.js";
import { MIB, openHeap, startMutators } from "../collector/support/heaps.js";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";
import { buggyCollectors, checkedCollector } from "../collector/support/variants.js";
import { until } from "../collector/support/waiting.js";
import { TYPES, program } from "./support.js";

const random = randomFrom(chooseSeed("Shape changes"));
const checked = await checkedCollector();
const withBug = await buggyCollectors();
const THREADS = 3;
const OPERATIONS = 10_000;

function prepare(thread, firstType) {
  const word = new Int32Array(new SharedArrayBuffer(4));
  thread.callback = () => void Atomics.wait(word, 0, 0, 0.05);
  thread.heap.exports.useTypesFrom(firstType);
}

/** Mutates and audits in rounds until `isDone(heap)`. Rejects at the first damage. */
async function race({ records = 600, queues = 0, collector, ...options }, isDone) {
  const heap = await openHeap({ program, stress: true, maxBytes: 32 * MIB, ...options }, { collector });
  heap.exports.useTypesFrom(TYPES.record);
  heap.exports.plant(records, queues);
  const threads = await startMutators(heap, THREADS);
  await Promise.all(threads.map((thread) => thread.run(prepare, TYPES.record)));
  await until(
    () => `the run to end, at ${JSON.stringify(countersOf(heap))}`,
    async () => {
      await Promise.all(threads.map((thread) => thread.call("mutate", random(2 ** 31), OPERATIONS)));
      expect(heap.exports.audit()).toBe(records + queues);
      return isDone(heap);
    },
  );
  return heap;
}

function hasRunEveryPhase(heap) {
  const { youngCycles, oldCycles } = heap.stats();
  return youngCycles >= 100 && oldCycles >= 10 && countersOf(heap).slidPages > 0;
}

describe.each([0, 1, 2])("with %i collector threads", (collectorThreads) => {
  test("no leaf is lost, and no raw bits are followed or healed", async () => {
    const heap = await race({ collectorThreads, verify: true, queues: 40 }, hasRunEveryPhase);
    await heap.collect();
    expect(heap.exports.audit()).toBe(640);
  });
});

test("no assertion of the checked collector fails", async () => {
  const heap = await race({ collectorThreads: 1, queues: 40, collector: checked }, hasRunEveryPhase);
  expect(heap.exports.audit()).toBe(640);
});

describe("the run fails", () => {
  const DAMAGE = /Verification failed|Raw bits were changed|A leaf was lost|out of bounds/;
  const raceWith = (bug) => race({ collectorThreads: 1, verify: true, collector: withBug(bug) }, () => false);

  test("if readers keep the words that a shape change revokes", async () => {
    await expect(raceWith("shapes: no word is revoked")).rejects.toThrow(DAMAGE);
  });

  test("if a remembered slot is taken for a reference without asking its holder", async () => {
    await expect(raceWith("shapes: a remembered slot's holder is not asked")).rejects.toThrow(DAMAGE);
  });

  test("if a shape change does not wait for a healer's compare-exchange", async () => {
    await expect(raceWith("shapes: nobody waits for a healer")).rejects.toThrow("Raw bits were changed");
  });
});
