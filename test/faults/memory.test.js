// The engine's memory: refused growth, explicit bounds checks, high addresses, and giving it all back.

import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { MAX_OBJECT_BYTES } from "../../dist/assembly/layout/gauges.js";
import { Channel, Mutex, struct } from "../../dist/host/index.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { MIB, openHeap, startMutators } from "../collector/support/heaps.js";
import { buildExercises, buildForEbb } from "../collector/support/programs.js";
import { chooseSeed } from "../collector/support/seed.js";
import { PATIENCE_MS, withTimeout } from "../collector/support/waiting.js";
import { runScript } from "./child.js";

const GIB = 2 ** 30;
const ARRAY_BUFFER_ID = 1;
const exercises = await buildExercises();
const seed = chooseSeed("High addresses");

function expectFilledTwice(fills, message, leastRounds) {
  for (const threads of fills) {
    for (const thread of threads) {
      expect(thread.message).toMatch(message);
      expect(thread.buffers).toBe(thread.rounds);
      expect(thread.cells).toBeGreaterThanOrEqual(2000 * thread.rounds);
    }
    expect(threads.reduce((total, { rounds }) => total + rounds, 0)).toBeGreaterThan(leastRounds);
  }
}

describe.each([0, 1])("with %i collector threads", (collectorThreads) => {
  test("growth that the engine refuses is named, and every thread goes on", async () => {
    const fills = await runScript("fill", ["--wasm-max-mem-pages=1280"], exercises, collectorThreads, 256 * MIB);
    expectFilledTwice(
      fills,
      /Out of memory: the engine refuses to grow the heap from (7\d|80)[.\d]* MiB towards its cap of 256 MiB/,
      180,
    );
  });

  test("tables grow with the heap, so a grant far below the cap is nearly all for objects", async () => {
    const rounds = async (maxBytes) => {
      const fills = await runScript("fill", ["--wasm-max-mem-pages=4000"], exercises, collectorThreads, maxBytes);
      expectFilledTwice(fills, /Out of memory/, 700);
      return fills[1].reduce((total, thread) => total + thread.rounds, 0);
    };
    expect(await rounds(4 * GIB)).toBeGreaterThan(0.9 * (await rounds(250 * MIB)));
  });

  test("the heap grows under load with explicit bounds checks", async () => {
    const fills = await runScript("fill", ["--wasm-enforce-bounds-checks"], exercises, collectorThreads, 160 * MIB);
    expectFilledTwice(fills, /Out of memory: the heap is capped at 160 MiB/, 500);
  });
});

describe(`at the top of 4 GiB (seed ${seed})`, () => {
  /** Buffers that are never touched, and stay on this thread's frames, take up the low addresses. */
  async function openHighHeap(options) {
    const heap = await openHeap({ maxBytes: 4 * GIB, ...options });
    const { framedAllocate } = mutatorOf(heap).collector.exports;
    let end = 0;
    while (end < 4 * GIB - 96 * MIB) end = (framedAllocate(32 * MIB, ARRAY_BUFFER_ID) >>> 0) + 32 * MIB;
    expect(end).toBeGreaterThan(3.9 * GIB);
    return heap;
  }

  test("threads keep a graph that matches its model", async () => {
    const heap = await openHighHeap({
      program: await buildForEbb("test/collector/programs/graph/index.ts"),
      stress: true,
      verify: true,
    });
    const mutators = await startMutators(heap, 2);
    await mutators[0].call("plantAnchors");
    for (let round = 0; round < 4; round++)
      await Promise.all(mutators.map((mutator, index) => mutator.call("mutate", seed + 2 * round + index, 10_000)));
    expect(await mutators[0].call("audit")).toBeGreaterThan(100);
    expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
  });

  test("every tier, weak references and finalization work", async () => {
    const heap = await openHighHeap({
      program: await buildForEbb("test/faults/programs/churn.ts"),
      stress: true,
      verify: true,
    });
    for (let round = 0; round < 10; round++) {
      heap.exports.renewWeak(seed + round);
      heap.exports.churn(seed + round, 1000);
    }
    expect(heap.exports.audit()).toBeGreaterThan(1000);
    heap.exports.dropAll();
    await withTimeout(heap.collect(), "a full collection");
    expect(heap.exports.unfinalized()).toBe(0);
  });

  test("the last page is used, and then the heap is full", async () => {
    const heap = await openHighHeap({ program: exercises });
    const { exports } = heap;
    exports.keep(100_000);
    const list = exports.newPinnedList(100);
    expect(list >>> 0).toBeGreaterThan(3.9 * GIB);
    expect(exports.keepUntilFull).toThrow(/capped at 4 GiB/);
    expect(exports.memory.buffer.byteLength).toBe(4 * GIB - 65536);
    expect(exports.lengthAt(list)).toBe(100);
    expect(exports.keptCount()).toBeGreaterThan(900_000);
    exports.dropAll();
    exports.keepReferenceArray(MIB);
    expect(exports.checkSized()).toBe(MIB);
  });

  test("values cross the boundary", async () => {
    const { exports } = await openHighHeap({
      program: await buildForEbb("test/faults/programs/boundary.ts"),
      stress: true,
      verify: true,
    });
    const names = Array.from({ length: 20_000 }, (_, index) => `name ${index}`);
    expect(exports.reversed(names)).toEqual(names.toReversed());
    expect(exports.doubled(Float64Array.of(1, 2.5))).toEqual(Float64Array.of(2, 5));
    expect(exports.nameOf(exports.newTag("tag"))).toBe("tag");
    expect(() => exports.fail("high")).toThrow("high and dry");
  });

  test("shared JavaScript objects work", async () => {
    const heap = await openHighHeap({ stress: true, verify: true });
    const row = (id) => ({
      id,
      half: id / 2,
      name: `row ${id} €`,
      big: BigInt(id),
      tags: new Set([id]),
      at: new Date(id),
      bytes: Uint8Array.of(id),
    });
    const plain = new Map(Array.from({ length: 3000 }, (_, id) => [`key ${id}`, row(id)]));
    const shared = heap.from(plain);
    for (const rows of [plain, shared]) for (const value of rows.values()) value.list = [value.id, value.name];
    await withTimeout(heap.collect(), "a full collection");
    expect(heap.toJS(shared)).toEqual(plain);

    const Point = struct("Point", { x: "f64", label: "string" });
    const channel = new Channel(heap, 1);
    expect(new Mutex(heap).lock()).toBe(true);
    channel.send(new Point(heap, { x: 1.5, label: "far" }));
    const { x, label } = channel.receive();
    expect([x, label]).toEqual([1.5, "far"]);
  });
});

test("an empty heap maps little, whatever its cap", async () => {
  const { exports } = await openHeap({ program: exercises, maxBytes: 4 * GIB });
  expect(exports.memory.buffer.byteLength).toBeLessThan(32 * MIB);
});

test("objects of every tier survive in all sections of the tables, and a run is found between them", async () => {
  const heap = await openHeap({ program: exercises, maxBytes: 300 * MIB, verify: true });
  const { exports } = heap;
  exports.keep(1_000_000);
  exports.keepReferenceArray(4 * MIB);
  await withTimeout(heap.collect(), "a full collection");
  expect([exports.keptCount(), exports.checkSized()]).toEqual([1_000_000, 4 * MIB]);
  exports.dropAll();
  exports.dropSized();
  exports.keepBufferInBulk(200 * MIB);
  expect(exports.checkSized()).toBe(200 * MIB);
});

// Newer engines do without guard pages when they cannot have them.
test.runIf(process.platform === "linux")(
  "under a limit on address space, a heap starts or names the cure",
  async () => {
    const index = new URL("../../dist/host/index.js", import.meta.url);
    const source = `import { Heap } from "${index}";
    console.log(await Heap.create({ maxBytes: 2 ** 24 }).then(() => "started", (error) => error.message));`;
    const start = (...flags) =>
      execFileSync(
        "sh",
        ["-c", 'ulimit -v 6000000; exec "$@"', "sh", process.execPath, ...flags, "--input-type=module", "-e", source],
        {
          encoding: "utf8",
          timeout: PATIENCE_MS,
        },
      );
    expect(start()).toMatch(/^started|smaller maxBytes cannot help.*--disable-wasm-trap-handler/);
    expect(start("--disable-wasm-trap-handler")).toBe("started\n");
  },
);

test("the largest object can be made, and a larger one is named", async () => {
  const { exports } = await openHeap({ program: exercises });
  expect(exports.alloc(MAX_OBJECT_BYTES)).not.toBe(0);
  expect(() => exports.alloc(MAX_OBJECT_BYTES + 1)).toThrow(
    `Allocation too large: ${MAX_OBJECT_BYTES + 1} bytes, where the most is ${MAX_OBJECT_BYTES}`,
  );
});

test("a thousand heaps are made and closed without a leak", async () => {
  const { early, late } = await runScript("many-heaps", ["--expose-gc"], exercises, 1000);
  expect(late).toEqual({ ...early, liveMemories: 0, rss: expect.any(Number) });
  // Each heap touched more than 1 MiB.
  expect(late.rss - early.rss).toBeLessThan(100 * MIB);
});

test("a heap that is dropped without close is freed with its threads, unless something can still use it", async () => {
  const churn = await buildForEbb("test/faults/programs/churn.ts");
  const { freedWithoutYielding, ...report } = await runScript("dropped-heaps", ["--expose-gc"], churn);
  expect(report).toEqual({ freed: 3, workers: 3, hasItems: true, list: [1, 2, 3], attached: [1, 2, 3] });
  expect(freedWithoutYielding).toBeGreaterThanOrEqual(7);
});
