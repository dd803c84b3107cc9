// The verifier notices damage that is planted behind the barriers' back.

import { expect, test } from "vitest";
import { openHeap } from "./support/heaps.js";
import { buildExercises } from "./support/programs.js";

const program = await buildExercises();

/** Each is given `exports`, a view of the `next` slot of a pinned old cell, and `slotOf` for other cells. */
const DAMAGE = {
  "leads to no object": ({ exports, oldSlot }) => {
    oldSlot[0] = exports.alloc(64);
  },
  "is not remembered": ({ exports, oldSlot, slotOf }) => {
    oldSlot[0] = slotOf(exports.newPinnedList(2))[0];
  },
  "is not marked": ({ exports, oldSlot, slotOf }) => {
    const youngSlot = slotOf(exports.newPinnedList(2));
    oldSlot[0] = youngSlot[0];
    youngSlot[0] = 0;
  },
};

async function openWithOldCell() {
  const heap = await openHeap({ program, verify: true, collectorThreads: 0 });
  const { exports } = heap;
  const cell = exports.newPinnedList(1);
  await heap.collect();
  const slotOf = (address) => new Uint32Array(exports.memory.buffer, address, 1);
  return { heap, exports, cell, slotOf, oldSlot: slotOf(cell) };
}

test.each(Object.keys(DAMAGE))("a reference that %s is reported with its slot, and ends the heap", async (finding) => {
  const scene = await openWithOldCell();
  DAMAGE[finding](scene);
  await expect(scene.heap.collect()).rejects.toThrow(
    new RegExp(`^Verification failed: .* at 0x${scene.cell.toString(16)} .*${finding}`),
  );
  expect(() => scene.exports.keep(1)).toThrow(new RegExp(`The heap is broken: .*${finding}`));
});

test("an object whose header is overwritten is reported", async () => {
  const { heap, exports, cell, slotOf } = await openWithOldCell();
  slotOf(cell - 4)[0] = 1 << 20;
  expect(() => exports.churn(1 << 20)).toThrow(/Verification failed: .* leads to no object/);
  await expect(heap.collect()).rejects.toThrow("The heap is broken");
});
