// Each operation of the library's classes meets a death, an error or an interruption at each of its steps, and a
// failure at each of its allocations. It has then happened or has not, and the object goes on working.

import { describe, expect, test } from "vitest";
import { openHeap, startMutator } from "../collector/support/heaps.js";
import { MAP_CASES, READ_WRITE_CASES } from "./cases.js";
import { messageOf, program, range } from "./support.js";
import { sweepAll } from "./sweeping.js";
import { FAULTS, Victim, withStops } from "./victim.js";

const stoppable = withStops(program);

describe.each(FAULTS)("%s", (fault) => {
  test("in a Channel", () => {
    const observe = (app) => {
      const refusal = messageOf(() => app.send(9));
      app.closeChannel();
      return [refusal.includes("closed"), ...range(5).map(() => app.receive())];
    };
    const cases = [0, 3, 6].flatMap((turns) =>
      [["send", 7], ["receive"], ["closeChannel"]].map((operation) => ({
        prepare: (app) => app.resetChannel(4, turns, 2),
        operation,
        observe,
      })),
    );
    return sweepAll(fault, cases, { steps: 40, allocations: 3 });
  });

  test("in a FinalizationRegistry", () => {
    const prepare = (app) => {
      app.resetRegistry();
      for (const id of range(6)) app.register(id);
      app.unregister(3);
      app.dropTargets(4);
    };
    const observe = (app) => {
      app.register(7);
      app.unregister(1);
      app.dropTargets(0);
      app.drain();
      return [app.callCounts(), app.livingHeld()];
    };
    const operations = [["register", 6], ...[0, 2, 5].map((id) => ["unregister", id]), ["makeRegistry"]];
    const common = { prepare, observe, harmless: ["unregister", 3] };
    // A callback that has been started is not started again.
    const cutShort = ["10100101", "10101001"].map((counts) => [counts, 0]);
    const cases = [
      ...operations.map((operation) => ({ ...common, operation })),
      { ...common, operation: ["drain"], alsoAllowed: cutShort },
    ];
    return sweepAll(fault, cases, { steps: 80, allocations: 8 });
  });

  test("in a ConcurrentMap", () => sweepAll(fault, MAP_CASES, { steps: 100, allocations: 8 }));

  test("in a WeakMap", () => {
    const observe = (app) => {
      const values = app.weakValues();
      for (const id of range(80)) app.setWeak(id, 100 + id);
      expect(app.weakValues()).toEqual(range(80).map((id) => 100 + id));
      expect(range(80).filter((id) => !app.deleteWeak(id))).toEqual([]);
      return values;
    };
    // Between them, these make a shard and make one grow.
    const adding = [0, 30, 31, 32, 33, 34, 35].map((count) => [count, 0, "setWeak", count, 5]);
    const cases = [...adding, [9, 0, "setWeak", 2, 5], [9, 0, "deleteWeak", 2], [9, 2, "deleteWeak", 2]].map(
      ([count, deadCount, ...operation]) => ({
        prepare: (app) => app.resetWeakMap(count, deadCount),
        operation,
        observe,
      }),
    );
    return sweepAll(fault, cases, { steps: 200, allocations: 16 });
  });
});

test("a thread that dies in a Mutex or a Condition leaves it free, or abandoned until it is recovered", async () => {
  const observe = (app) => {
    const refusal = messageOf(app.tryLock);
    expect([app.recover(), app.recover()]).toEqual([refusal !== "", false]);
    app.unlock();
    app.beReady();
    app.awaitReady();
    return refusal.split(":")[0];
  };
  const prepare = (app) => app.resetMutex();
  const common = { prepare, observe, alsoAllowed: ["The Mutex is abandoned"] };
  await sweepAll("death", [{ ...common, operation: ["waitBriefly"] }], { steps: 15 });
});

test("a thread that dies in a ReadWriteLock abandons it only if it was writing", () =>
  sweepAll("death", READ_WRITE_CASES, { steps: 15 }));

test.each([
  ["a receiver", [1, 0, 0], ["send", 7], ["receive"], 7],
  ["a receiver of the end", [1, 0, 0], ["closeChannel"], ["receive"], 0],
  ["a sender", [1, 0, 1], ["receive"], ["send", 7], undefined],
])("%s wakes, wherever the thread that it waits for dies", async (_, start, operation, waiting, expected) => {
  const heap = await openHeap({ program, collectorThreads: 0 });
  const waiter = await startMutator(heap);
  const app = heap.exports;
  for (let step = 1, isStruck = true; isStruck; step++) {
    const victim = await Victim.attach(heap, stoppable);
    app.resetChannel(...start);
    const outcome = waiter.call(...waiting);
    app.awaitChannelWaiter();
    isStruck = victim.run("death", step, ...operation);
    victim.end();
    // Only if the victim's operation has not taken effect, so that nothing else wakes the waiter.
    if (app.isChannelUntouched()) app[operation[0]](...operation.slice(1));
    expect(await outcome).toBe(expected);
  }
});
