// A heap at its cap: the error, going on after it, and compaction with no room to spare.

import { describe, expect, test } from "vitest";
import { countersOf } from "../../dist/host/internal.js";
import { CELL_BYTES, KIB, MIB, openHeap, startMutators } from "./support/heaps.js";
import { buildExercises } from "./support/programs.js";

const program = await buildExercises();
const CAP = 16 * MIB;
const OUT_OF_MEMORY = /^Out of memory.*capped at 16 MiB and ([\d.]+) MiB is live/;

describe.each([0, 1])("with %i collector threads", (collectorThreads) => {
  const openCapped = () => openHeap({ program, collectorThreads, maxBytes: CAP, verify: true });

  async function openFull() {
    const heap = await openCapped();
    expect(heap.exports.keepUntilFull).toThrow(OUT_OF_MEMORY);
    return heap;
  }

  test("the error names the cap and the live size, and comes only when the heap is really full", async () => {
    const { exports } = await openCapped();
    let error;
    try {
      exports.keepUntilFull();
    } catch (thrown) {
      error = thrown;
    }
    const liveBytes = exports.keptCount() * CELL_BYTES;
    expect(error).toBeInstanceOf(RangeError);
    expect(Math.abs(Number(OUT_OF_MEMORY.exec(error.message)[1]) * MIB - liveBytes)).toBeLessThan(0.2 * MIB);
    expect(liveBytes).toBeGreaterThan(0.8 * CAP);
    expect(exports.memory.buffer.byteLength).toBeLessThanOrEqual(CAP);
  });

  test("after dropping its data the program can fill the heap again", async () => {
    const { exports } = await openFull();
    const first = exports.keptCount();
    for (let round = 0; round < 2; round++) {
      exports.dropAll();
      expect(exports.keepUntilFull).toThrow(OUT_OF_MEMORY);
      expect(exports.keptCount()).toBeGreaterThan(0.98 * first);
    }
  });

  test("several threads run out at once, and all go on", async () => {
    const heap = await openCapped();
    const threads = await startMutators(heap, 3);
    const onAll = (...call) => Promise.all(threads.map((thread) => thread.call(...call)));
    for (let round = 0; round < 2; round++) {
      await Promise.all(threads.map((thread) => expect(thread.call("keepUntilFull")).rejects.toThrow(OUT_OF_MEMORY)));
      const kept = (await onAll("keptCount")).reduce((total, count) => total + count);
      expect(kept * CELL_BYTES).toBeGreaterThan(0.75 * CAP);
      await onAll("dropAll");
      await onAll("keep", 20_000);
      await onAll("churn", CAP / CELL_BYTES);
      expect(await onAll("keptCount")).toEqual([20_000, 20_000, 20_000]);
    }
  });

  test("a request beyond the cap fails and harms nothing", async () => {
    const { exports } = await openCapped();
    exports.keep(1000);
    expect(() => exports.keepBuffer(2 * CAP)).toThrow(/Out of memory.*16 MiB/);
    expect(() => exports.alloc(2 * CAP)).toThrow(/Out of memory.*16 MiB/);
    exports.churn(CAP / CELL_BYTES);
    expect(exports.keptCount()).toBe(1000);
  });

  test("a fragmented heap with no free page compacts by sliding", async () => {
    const heap = await openFull();
    const { exports } = heap;
    const full = exports.keptCount();
    const slidBefore = countersOf(heap).slidPages;
    exports.dropEverySecond(1);
    const more = Math.floor(0.47 * full);
    exports.keep(more);
    expect(exports.keptCount()).toBe(Math.ceil(full / 2) + more);
    expect(countersOf(heap).slidPages).toBeGreaterThan(slidBefore);
  });

  test.each([3, 4, 7])("a heap with no free page compacts when only one object in %i has died", async (period) => {
    const { exports } = await openFull();
    const full = exports.keptCount();
    exports.dropOneIn(period);
    const left = exports.keptCount();
    const more = Math.floor(0.85 * (full - left));
    exports.keep(more);
    expect(more).toBeGreaterThan(full / 10);
    expect(exports.keptCount()).toBe(left + more);
  });

  test("a large object fits after every second small one has died", async () => {
    const { exports } = await openFull();
    const full = exports.keptCount();
    exports.dropEverySecond(1);
    exports.keepBuffer(CAP / 4);
    expect([exports.checkSized(), exports.keptCount()]).toEqual([CAP / 4, Math.ceil(full / 2)]);
  });

  test("a large object opens a run among pages that are too dense to be worth compacting", async () => {
    const heap = await openFull();
    const { exports } = heap;
    exports.dropEverySecond((256 * KIB) / CELL_BYTES);
    const kept = exports.keptCount();
    exports.keepBuffer(CAP / 4);
    expect([exports.checkSized(), exports.keptCount()]).toEqual([CAP / 4, kept]);
    expect(countersOf(heap).openedRuns).toBeGreaterThan(0);
  });
});

test("the error tells fragmentation from too much live, and says what holds the pages", async () => {
  const heap = await openHeap({ maxBytes: 16 * MIB });
  const map = heap.from(new Map());
  const fill = (valueOf) => {
    for (let key = 0; ; key++) map.set(`${map.size} ${key}`, valueOf(key));
  };
  expect(() => fill(() => new Uint8Array(1000))).toThrow(/ Too much is live\.$/);
  [...map.keys()].forEach((key, index) => index % 40 && map.delete(key));
  await heap.collect();
  const { heldBytes, liveBytes, usedBytes } = heap.stats();
  expect([heldBytes > 10 * liveBytes, heldBytes <= usedBytes]).toEqual([true, true]);
  expect(() => map.set("large", new Uint8Array(4 * MIB))).toThrow(/fragmentation.*: [\d.]+ MiB by small buffers /);
  map.clear();
  await heap.collect();
  expect(heap.stats().heldBytes).toBeLessThan(MIB);
});
