// heap.alloc, heap.realloc and heap.free.

import { expect, test } from "vitest";
import { KIB, MIB, openHeap, startMutators } from "./support/heaps.js";
import { buildExercises } from "./support/programs.js";
import { chooseSeed, randomFrom } from "./support/seed.js";

const program = await buildExercises();
const seed = chooseSeed("Manual blocks");
const TIERS = [24, 20 * KIB, 2 * MIB];

/** Each step is [slot, bytes]: 0 bytes frees the slot's block, and any other size allocates or resizes it. */
function followSteps({ heap: { exports } }, steps) {
  const blocks = new Map();
  const view = (address, bytes) => new Uint8Array(exports.memory.buffer, address, bytes);
  const problems = [];
  for (const [index, [slot, bytes]] of steps.entries()) {
    const old = blocks.get(slot);
    const check = (address, length) =>
      view(address, length).every((byte) => byte === old.pattern) || problems.push(`step ${index} finds damage`);
    if (old) check(old.address, old.bytes);
    blocks.delete(slot);
    exports.churn(50);
    if (bytes === 0) {
      exports.free(old?.address ?? 0);
      continue;
    }
    const block = {
      address: old ? exports.realloc(old.address, bytes) : exports.alloc(bytes),
      bytes,
      pattern: index & 255,
    };
    if (block.address % 16) problems.push(`step ${index} is misaligned`);
    if (old) check(block.address, Math.min(old.bytes, bytes));
    view(block.address, bytes).fill(block.pattern);
    blocks.set(slot, block);
  }
  return problems;
}

test(`blocks keep their contents while threads allocate, resize, free and collect (seed ${seed})`, async () => {
  const heap = await openHeap({ program, stress: true, verify: true, maxBytes: 64 * MIB });
  const random = randomFrom(seed);
  const steps = () => Array.from({ length: 2000 }, () => [random(64), random(4) ? 1 + random(2 << random(17)) : 0]);
  const threads = await startMutators(heap, 3);
  expect(await Promise.all(threads.map((thread) => thread.run(followSteps, steps())))).toEqual([[], [], []]);
  expect(heap.stats().youngCycles).toBeGreaterThan(0);
});

test.each(TIERS)("freed blocks of %i bytes give their memory back", async (bytes) => {
  const heap = await openHeap({ program, maxBytes: 16 * MIB });
  const before = heap.stats().usedBytes;
  const blocks = Array.from({ length: Math.min((8 * MIB) / bytes, 20_000) }, () => heap.exports.alloc(bytes));
  expect(heap.stats().usedBytes - before).toBeGreaterThanOrEqual(blocks.length * bytes);
  for (const block of blocks) heap.exports.free(block);
  expect(heap.stats().usedBytes - before).toBeLessThanOrEqual(64 * KIB);
});

test("a collection takes back the cells that a thread has kept for reuse", async () => {
  const heap = await openHeap({ program, maxBytes: 16 * MIB });
  await heap.collect();
  const before = heap.stats().usedBytes;
  const blocks = Array.from({ length: 2000 }, () => heap.exports.alloc(1000));
  // The last few to be freed lie in different pages.
  for (let first = 0; first < 100; first++) {
    for (let index = first; index < blocks.length; index += 100) heap.exports.free(blocks[index]);
  }
  expect(heap.stats().usedBytes).toBeGreaterThan(before + 64 * KIB);
  await heap.collect();
  expect(heap.stats().usedBytes).toBe(before);
});

test.each(TIERS)(
  "a block of %i bytes cannot be freed twice, resized once freed, or freed from within",
  async (bytes) => {
    const { exports } = await openHeap({ program, verify: true });
    const [block, neighbour] = [exports.alloc(bytes), exports.alloc(bytes)];
    const refusal = (address) => `Cannot free or resize 0x${address.toString(16)}`;
    expect(() => exports.free(block + 16)).toThrow(refusal(block + 16));
    exports.free(block);
    expect(() => exports.free(block)).toThrow(refusal(block));
    expect(() => exports.realloc(block, 8)).toThrow(refusal(block));
    expect(new Set([neighbour, exports.alloc(bytes), exports.alloc(bytes)]).size).toBe(3);
  },
);

test("a collected object cannot be freed", async () => {
  const { exports } = await openHeap({ program });
  const list = exports.newPinnedList(3);
  expect(() => exports.free(list)).toThrow("not a block from heap.alloc");
  expect(exports.lengthAt(list)).toBe(3);
});
