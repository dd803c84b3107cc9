// What leaves a container must become garbage, and so must the room that a table no longer needs.

import { beforeAll, expect, test } from "vitest";
import { buildForEbb, withHeap } from "./runtimes.js";

const MIB = 1 << 20;
let program;

beforeAll(async () => {
  program = await buildForEbb("retention");
});

async function liveBytes(heap) {
  // The first collection may count as live what was allocated while it ran.
  await heap.collect();
  await heap.collect();
  return heap.stats().liveBytes;
}

test.each([
  ["fillArray", "popAll"],
  ["fillArray", "shiftAll"],
  ["fillArray", "spliceAll"],
  ["fillArray", "truncate"],
  ["fillArray", "keepOnlyAddresses"],
  ["fillTables", "deleteAll"],
  ["fillTables", "clearAll"],
  ["fillNumbers", "deleteNumbers"],
])("%s, then %s, retains nothing", (fill, empty) =>
  withHeap({ program, verify: true }, async (heap) => {
    const before = await liveBytes(heap);
    heap.exports[fill]();
    expect((await liveBytes(heap)) - before).toBeGreaterThan(6 * MIB);
    heap.exports[empty]();
    expect((await liveBytes(heap)) - before).toBeLessThan(MIB / 10);
  }),
);

test("a table that has run out of memory still has all its entries", () =>
  withHeap({ program, maxBytes: 32 * MIB, verify: true }, ({ exports }) => {
    exports.fillArray();
    expect(() => exports.fillNumbersWithoutEnd()).toThrow(/memory/i);
    exports.truncate();
    expect(exports.deleteNumbers()).toBeGreaterThan(100_000);
    expect(exports.deleteNumbers()).toBe(0);
  }));
