// What each shape change does to one object, and what is refused.

import { describe, expect, test } from "vitest";
import { POINT_SHIFT } from "../../dist/assembly/layout/heap.js";
import { MIB, openHeap } from "../collector/support/heaps.js";
import { TYPES, program } from "./support.js";

const [TYPE_OFFSET, SIZE_OFFSET] = [-8, -4];
const offsetsBelow = (bytes) => Array.from({ length: bytes / 4 }, (_, index) => 4 * index);

async function holding(bytes, typeId) {
  const heap = await openHeap({ program, verify: true, collectorThreads: 0, maxBytes: 16 * MIB });
  heap.exports.hold(bytes, typeId);
  return heap;
}

async function liveBytesOf(heap) {
  await heap.collect();
  return heap.stats().liveBytes;
}

describe("reshape", () => {
  test("zeroes the words that change kind, and keeps the rest", async () => {
    const heap = await holding(32, TYPES.record + 0b01);
    const { exports } = heap;
    exports.setLeaf(4, 40);
    exports.setLeaf(8, 80);
    exports.setWord(12, 0x1230004);
    exports.setWord(16, 0x4560008);
    const before = await liveBytesOf(heap);
    exports.reshapeHeld(TYPES.record + 0b10);
    expect([TYPE_OFFSET, SIZE_OFFSET, 8, 12, 16].map((offset) => exports.wordAt(offset))).toEqual([
      TYPES.record + 0b10,
      32,
      0,
      0,
      0x4560008,
    ]);
    expect(await liveBytesOf(heap)).toBe(before - 16);
    expect(exports.serialAt(4)).toBe(40);
  });

  test("leaves raw bits alone in a word that is still remembered", async () => {
    const heap = await holding(32, TYPES.record + 1);
    const { exports } = heap;
    await heap.collect();
    exports.setLeaf(8, 1);
    const bits = exports.wordAt(8) ^ 12;
    exports.reshapeHeld(TYPES.record);
    exports.setWord(8, bits);
    await heap.collect();
    expect(exports.wordAt(8)).toBe(bits);
  });

  test("keeps the identity hash, and reaches the 32nd word", async () => {
    const heap = await holding(128, TYPES.hashedRecord);
    const { exports } = heap;
    const hash = exports.hashOfHeld();
    await heap.collect();
    exports.reshapeHeld(TYPES.hashedPair);
    exports.setLeaf(124, 5);
    await heap.collect();
    expect([exports.hashOfHeld(), exports.serialAt(124)]).toEqual([hash, 5]);
  });

  test.each([
    ["an object of a fixed type", 32, TYPES.fixed, TYPES.record],
    ["a fixed type", 32, TYPES.record, TYPES.fixed],
    ["an unknown type", 32, TYPES.record, 1 << 20],
    ["a type with a hash word", 32, TYPES.record, TYPES.hashedRecord],
    ["a wide type", 256, TYPES.record, TYPES.wideRecord],
    ["a reference past the end", 28, TYPES.record, TYPES.record + 32],
    ["a large object", 9000, TYPES.record, TYPES.record + 1],
  ])("refuses %s, and changes nothing", async (_, bytes, from, to) => {
    const heap = await holding(bytes, from);
    expect(() => heap.exports.reshapeHeld(to)).toThrow(new RegExp(`^Cannot reshape 0x[0-9a-f]+ to type id ${to}:`));
    await heap.collect();
    expect(heap.exports.wordAt(TYPE_OFFSET)).toBe(from);
  });
});

describe("trimming", () => {
  test.each([
    ["references", 400, 32, 32],
    ["references", 400, 400, 400],
    ["references", 400, 12, 0],
    ["references", 20_000, 16_000, 0],
    ["data", 400, 32, 32],
    ["data", 400, 4, 0],
    ["buffer", 400, 32, 0],
  ])("%s of %i bytes by %i at the start advances the address by %i", async (type, bytes, removed, advance) => {
    const heap = await holding(bytes, TYPES[type]);
    const { exports } = heap;
    const [write, read] =
      type === "references" ? [exports.setLeaf, exports.serialAt] : [exports.setWord, exports.wordAt];
    for (const offset of offsetsBelow(bytes)) write(offset, offset);
    await heap.collect();
    expect(exports.trimHeldStart(removed)).toBe(advance);
    expect(exports.isHolderOf(0)).toBe(removed < bytes);
    await heap.collect();
    const kept = offsetsBelow(bytes - removed);
    expect(exports.wordAt(SIZE_OFFSET)).toBe(bytes - removed);
    expect(kept.map((offset) => read(offset) - removed)).toEqual(kept);
  });

  test.each(["references", "data"])(
    "%s that have been looked up by address are found at their new start",
    async (type) => {
      const { exports } = await holding(400, TYPES[type]);
      expect([exports.isHolderOf(200), exports.trimHeldStart(32), exports.isHolderOf(200)]).toEqual([true, 32, true]);
    },
  );

  test("gives back a small array's memory, and its elements", async () => {
    const heap = await holding(4000, TYPES.references);
    for (const offset of offsetsBelow(4000)) heap.exports.setLeaf(offset, offset);
    const before = await liveBytesOf(heap);
    heap.exports.trimHeldStart(1600);
    heap.exports.trimHeldEnd(1600);
    expect(before - (await liveBytesOf(heap))).toBe(3200 + 800 * 16);
  });

  test.each(["pinHeld", "hashOfHeld"])("keeps the address after %s", async (operation) => {
    const { exports } = await holding(400, TYPES.data);
    exports.setWord(32, 9);
    exports[operation]();
    expect([exports.trimHeldStart(32), exports.wordAt(0)]).toEqual([0, 9]);
  });

  test.each([
    ["more than there is", TYPES.references, 68],
    ["part of a reference", TYPES.references, 2],
    ["an array with a hash word", TYPES.hashedReferences, 16],
    ["an object with fields", TYPES.fixed, 16],
    ["a reshapable object", TYPES.record, 16],
  ])("refuses %s, and changes nothing", async (_, typeId, bytes) => {
    const heap = await holding(64, typeId);
    expect(() => heap.exports.trimHeldStart(bytes)).toThrow(`Cannot trim ${bytes} bytes`);
    expect(() => heap.exports.trimHeldEnd(bytes)).toThrow(`Cannot trim ${bytes} bytes`);
    await heap.collect();
    expect(heap.exports.wordAt(SIZE_OFFSET)).toBe(64);
  });
});

describe("in a page that has been used before, no holder is found", () => {
  async function withUsedPages() {
    const heap = await holding(64, TYPES.references);
    for (let count = 0; count < 150; count++) heap.exports.hold(60_000, TYPES.data);
    for (let count = 0; count < 500; count++) heap.exports.hold(8000, TYPES.data);
    await heap.collect();
    return heap.exports;
  }

  test("in an unused cell", async () => {
    const { hold, hasHolder } = await withUsedPages();
    hold(264, TYPES.buffer);
    expect([0, 272, 272 + 100].map((offset) => hasHolder(offset))).toEqual([true, false, false]);
  });

  test("just past the newest object of a buffer that is not the thread's own", async () => {
    const { hold, hasHolder } = await withUsedPages();
    for (let count = 0; count < 3000; count++) {
      hold(8, TYPES.data | (1 << POINT_SHIFT));
      expect([0, 16, 64].map((offset) => hasHolder(offset))).toEqual([true, false, false]);
    }
  });
});

test("null is refused", async () => {
  const { exports } = await holding(64, TYPES.references);
  exports.release();
  expect(() => exports.reshapeHeld(TYPES.record)).toThrow("Cannot reshape 0x0");
  expect(() => exports.trimHeldEnd(0)).toThrow("Cannot trim 0 bytes from 0x0");
});
