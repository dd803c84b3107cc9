// Kinds of input that have broken other runtimes. test/containers has those that concern containers.

import { beforeAll, describe, expect, test } from "vitest";
import { withHeap } from "../containers/runtimes.js";
import { STRESSED, buildForEbb, programPath } from "./support.js";

const KIB = 1024;
const MIB = 1024 * KIB;
/** With the header and the word for its hash. */
const LINK_BYTES = 32;
/** The largest payloads of a granule, a movable object, a page, a shared block's cell and two whole blocks. */
const TIER_LIMITS = [8, 8 * KIB - 8, 8 * KIB, 64 * KIB - 24, 64 * KIB, 128 * KIB - 24, 512 * KIB - 24, MIB - 24];

const programs = {};

beforeAll(async () => {
  programs.optimised = await buildForEbb(programPath("hard-inputs"));
  programs.debug = await buildForEbb(programPath("hard-inputs"), { debug: true });
});

describe.each([
  ["optimised", 1],
  ["debug", 0],
])("%s, with %i collector threads", (build, collectorThreads) => {
  const stressed = (use, options) =>
    withHeap({ program: programs[build], collectorThreads, ...STRESSED, ...options }, use);

  test("an argument that is live only while a later one allocates", () =>
    stressed(({ exports }) => {
      expect(exports.argumentsOutliveLaterOnes()).toBe("3 790 3 790" + "11 790 790 790" + "790790");
    }));

  test("template literals whose parts allocate", () =>
    stressed(({ exports }) => {
      expect(exports.templatePartsAllocate()).toBe("1.5xxx|<790::1,790>|1970-01-01T00:00:00.000Z|<790::1,790>");
    }));

  test("raw addresses held across allocations", () =>
    stressed(({ exports }) => {
      expect(exports.addressesOutliveAllocations()).toBe("98 9 3");
    }));

  test("empty objects stay distinct and keep their types", () =>
    stressed(({ exports }) => {
      expect(exports.emptyObjects()).toBe("12000 3000");
    }));

  test("sizes one byte either side of each tier's limit", () =>
    stressed(({ exports }) => {
      expect(TIER_LIMITS.map((bytes) => exports.intactAround(bytes))).toEqual(TIER_LIMITS.map(() => 6));
    }));

  test("buffers of pointer-like numbers retain nothing", () =>
    stressed(async (heap) => {
      const links = 50_000;
      heap.exports.buildList(links, false);
      heap.exports.keepLookalikes(links);
      await heap.collect();
      const withList = heap.stats().liveBytes;
      heap.exports.dropList();
      await heap.collect();
      expect(withList - heap.stats().liveBytes).toBe(links * LINK_BYTES);
      expect(heap.exports.lookalikeCount()).toBe(3);
    }));

  test("a large allocation after every second object has died", () =>
    stressed(
      ({ exports }) => {
        exports.fillAndDropEverySecond(20_000, 1000);
        expect(exports.allocateLarge(8 * MIB)).toBe(10_000);
      },
      { maxBytes: 36 * MIB },
    ));

  test("deep recursion is an error, and the heap goes on", () =>
    stressed(async (heap) => {
      heap.exports.buildList(100, false);
      expect(() => heap.exports.recurse(100_000_000)).toThrow(RangeError);
      await heap.collect();
      expect([heap.exports.recurse(2000), heap.exports.listLength()]).toEqual([2000, 100]);
    }));
});

test("a list of ten million links", () =>
  withHeap({ program: programs.optimised, verify: true }, async (heap) => {
    heap.exports.buildList(10_000_000, false);
    await heap.collect();
    expect(heap.exports.listLength()).toBe(10_000_000);
  }));

test("a dropped ring of a million", () =>
  withHeap({ program: programs.optimised, ...STRESSED }, async (heap) => {
    heap.exports.buildList(1_000_000, true);
    await heap.collect();
    expect(heap.stats().liveBytes).toBeGreaterThanOrEqual(1_000_000 * LINK_BYTES);
    heap.exports.dropList();
    await heap.collect();
    expect(heap.stats().liveBytes).toBeLessThan(64 * KIB);
  }));
