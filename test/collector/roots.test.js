// What keeps objects alive and what does not: variables, pins and deep stacks.

import { describe, expect, test } from "vitest";
import { CELL_BYTES, KIB, MIB, openHeap, startMutator } from "./support/heaps.js";
import { buildExercises } from "./support/programs.js";

const program = await buildExercises();

describe.each([0, 1])("with %i collector threads", (collectorThreads) => {
  /** `liveCells` collects, and gives what is live beyond the program's own few objects. */
  async function openCounting(options) {
    const heap = await openHeap({ program, collectorThreads, verify: true, ...options });
    const liveBytes = () => heap.collect().then(() => heap.stats().liveBytes);
    const base = await liveBytes();
    return { heap, exports: heap.exports, liveCells: async () => ((await liveBytes()) - base) / CELL_BYTES };
  }

  test("collect() frees all garbage, and liveBytes is then exact", async () => {
    const { heap, exports, liveCells } = await openCounting();
    exports.keep(200_000);
    exports.churn(200_000);
    expect(await liveCells()).toBe(200_000);
    exports.dropEverySecond(1);
    expect(await liveCells()).toBe(100_000);
    expect(heap.stats().usedBytes).toBeLessThan(100_000 * CELL_BYTES + MIB);
    exports.dropAll();
    expect(await liveCells()).toBe(0);
    expect(heap.stats().usedBytes).toBeLessThan(MIB);
  });

  test("collect() frees a young object that only a dead old one refers to", async () => {
    const { heap, exports } = await openCounting();
    // The first makes room in the array that holds them, which then grows old.
    exports.keepByteArray(16);
    await heap.collect();
    exports.keepByteArray(MIB);
    exports.dropSized();
    await heap.collect();
    expect(heap.stats().liveBytes).toBeLessThan(MIB);
  });

  test("a pin holds its object in place, and what that refers to alive, until it is removed", async () => {
    const { heap, exports, liveCells } = await openCounting({ stress: true });
    const lists = Array.from({ length: 20 }, () => exports.newPinnedList(2000));
    exports.churn(50_000);
    expect(await liveCells()).toBe(40_000);
    expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
    expect(lists.map((list) => exports.lengthAt(list))).toEqual(Array(20).fill(2000));
    for (const list of lists.splice(5)) exports.unpin(list);
    expect(await liveCells()).toBe(10_000);
    expect(lists.map((list) => exports.lengthAt(list))).toEqual(Array(5).fill(2000));
  });

  test("a pin outlives the thread that made it, and does not nest", async () => {
    const { heap, exports, liveCells } = await openCounting({ stress: true });
    const thread = await startMutator(heap);
    const list = await thread.call("newPinnedList", 100);
    await thread.run(({ heap }) => heap.close());
    expect(await liveCells()).toBe(100);
    expect(() => exports.pin(list)).toThrow("already pinned");
    exports.unpin(list);
    expect(await liveCells()).toBe(0);
  });

  // A small heap has fewer root frames than the native stack has room for, and a large one more.
  test.each([8 * MIB, 512 * MIB])(
    "endless recursion in a heap of %i bytes is an error that leaves no roots behind",
    async (maxBytes) => {
      const { exports, liveCells } = await openCounting({ stress: true, maxBytes });
      exports.keep(KIB);
      for (let round = 0; round < 5; round++) {
        expect(() => exports.recurse(1e9)).toThrow(/Stack overflow|Maximum call stack/);
        expect(exports.recurse(2000)).toBe(2000);
      }
      expect(await liveCells()).toBe(KIB);
      expect(exports.keptCount()).toBe(KIB);
    },
  );
});
