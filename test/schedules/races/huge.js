// Whole cycles run while a thread zeroes a huge array.

import assert from "node:assert/strict";
import { STATUS_SAFE, TYPE_REFERENCE_ARRAY } from "../../../dist/assembly/layout/heap.js";
import { collectFully, pageOf, runCycle, whileRunning, wordsOf } from "./moves.js";

const BYTES = 1 << 20;

function referenceArrayType(stage) {
  const table = stage.first.run("typeTable") / 4;
  let type = 0;
  while (!(wordsOf(stage)[table + 2 * type] & TYPE_REFERENCE_ARRAY)) type++;
  return type;
}

function collectDuringZeroing(stage) {
  const { first, second } = stage;
  const type = referenceArrayType(stage);
  // Its pages are poisoned when it dies, and the next array gets them.
  whileRunning(first, () => first.run("alloc", BYTES, type));
  runCycle(stage);
  runCycle(stage);
  first.begin("framedAllocate", BYTES, type);
  first.until(() => first.status !== STATUS_SAFE);
  first.until(() => first.status === STATUS_SAFE);
  assert(!first.isIdle, "The race is out of date: the array is zeroed in no safe region.");
  runCycle(stage);
  collectFully({ first: second, driver: stage.driver });
  const array = first.finish();
  const isZero = wordsOf(stage)
    .subarray(array / 4, (array + BYTES) / 4)
    .every((word) => word === 0);
  assert(isZero && first.run("isPagePinned", pageOf(array)), "A live cell is freed.");
}

export const HUGE_RACES = {
  "exact-roots: a huge object is on no frame while it is zeroed": collectDuringZeroing,
  "exact-roots: a huge object has its whole size while it is zeroed": collectDuringZeroing,
};
