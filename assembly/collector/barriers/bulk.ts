// Copies and fills of many slots. Neither is a safepoint, so no mark can begin to trace meanwhile.

import { Gauge, OldState } from "../../layout/gauges";
import { MARKING_FLAG, SLOT_BYTES, SLOT_SHIFT } from "../../layout/heap";
import { reading } from "../base/gauges";
import { Address, Slot, loadStored, storeStored } from "../base/slot";
import { touchForWriting } from "../base/touch";
import { fillWords, moveWords } from "../base/words";
import { young } from "../memory/generation";
import { encoded, isCurrent, isOld, isYoung, pageOf } from "../memory/page";
import { rememberRange } from "../memory/remembered-set";
import { healSlot, loadValue } from "../relocate/load-barrier";
import { mustRemember, mustShadeStored, storeChecked } from "./store";

const LEAST_TOUCHED_BYTES: u32 = 1024;

/** Most long copies fill a new array, in which there is nothing to shade or remember. Returns the bytes that it did. */
function fillNullSlots(targetSlot: Slot, sourceSlot: Slot, bytes: u32): u32 {
  if (bytes >= LEAST_TOUCHED_BYTES) touchForWriting(targetSlot, bytes);
  let offset: u32 = 0;
  for (; offset < bytes && !loadStored(targetSlot + offset); offset += SLOT_BYTES) {
    const stored = loadStored(sourceSlot + offset);
    storeStored(targetSlot + offset, isCurrent(stored) ? stored : encoded(healSlot(sourceSlot + offset, stored)));
  }
  return offset;
}

function moveWithBarriers(targetSlot: Slot, sourceSlot: Slot, bytes: u32): void {
  const step = targetSlot - sourceSlot >= bytes ? SLOT_BYTES : -SLOT_BYTES;
  let offset: u32 = step > 0 ? 0 : bytes - SLOT_BYTES;
  if (step > 0 && isYoung(pageOf(targetSlot)) && !mustShadeStored())
    offset = fillNullSlots(targetSlot, sourceSlot, bytes);
  for (; offset < bytes; offset += step) storeChecked(targetSlot + offset, loadValue(sourceSlot + offset));
}

/**
 * Outside a young mark, a young holder needs no barrier at all: whatever is stale in it is healed by the
 * next mark, or by the scan that follows its promotion. Between old cycles the same goes for an old holder,
 * once all the slots are remembered. The next young mark forgets those that lead to nothing young.
 */
export function copyReferences(targetSlot: Slot, sourceSlot: Slot, count: u32): void {
  const bytes = count << SLOT_SHIFT;
  if (young.isMarking) return moveWithBarriers(targetSlot, sourceSlot, bytes);
  if (isYoung(pageOf(targetSlot))) {
    moveWords(targetSlot, sourceSlot, bytes);
  } else if (isOld(pageOf(targetSlot)) && reading(Gauge.OldState) == OldState.Idle) {
    rememberRange(targetSlot, bytes);
    moveWords(targetSlot, sourceSlot, bytes);
  } else {
    moveWithBarriers(targetSlot, sourceSlot, bytes);
  }
}

/** Outside a mark nothing is shaded, and one test serves for all the slots. */
export function fillReferences(targetSlot: Slot, target: Address, count: u32): void {
  const bytes = count << SLOT_SHIFT;
  if (load<u32>(MARKING_FLAG)) {
    for (let offset: u32 = 0; offset < bytes; offset += SLOT_BYTES) storeChecked(targetSlot + offset, target);
  } else {
    if (mustRemember(targetSlot, target)) rememberRange(targetSlot, bytes);
    fillWords(targetSlot, encoded(target), bytes);
  }
}
