// Copies and fills of many slots. Neither is a safepoint, so no mark can begin to trace meanwhile.

import { Gauge, Mode, OldState } from "../../layout/board";
import { inMode, reading } from "../base/board";
import { touchForWriting } from "../base/touch";
import { young } from "../memory/generation";
import { encoded, isCurrent, isOld, isYoung, pageOf } from "../memory/page";
import { healSlot, loadValue } from "./load";
import { rememberRange } from "./remembered-set";
import { mustShadeStored, storeChecked } from "./store";

const LEAST_TOUCHED_BYTES: u32 = 1024;

@inline
function moveFour(target: usize, source: usize): void {
  const first = load<u32>(source), second = load<u32>(source, 4), third = load<u32>(source, 8), fourth = load<u32>(source, 12);
  store<u32>(target, first);
  store<u32>(target, second, 4);
  store<u32>(target, third, 8);
  store<u32>(target, fourth, 12);
}

/** A word at a time, as wider accesses may tear. */
function moveAsStored(target: usize, source: usize, bytes: u32): void {
  if (target - source >= bytes) {
    const end = source + bytes;
    for (; end - source >= 32; target += 32, source += 32) {
      moveFour(target, source);
      moveFour(target + 16, source + 16);
    }
    for (; source < end; target += 4, source += 4) store<u32>(target, load<u32>(source));
  } else {
    for (; bytes >= 32; bytes -= 32) {
      moveFour(target + bytes - 16, source + bytes - 16);
      moveFour(target + bytes - 32, source + bytes - 32);
    }
    for (; bytes; bytes -= 4) store<u32>(target + bytes - 4, load<u32>(source + bytes - 4));
  }
}

/** Most long copies fill a new array, in which there is nothing to shade or remember. Returns the bytes that it did. */
function fillNullSlots(targetSlot: usize, sourceSlot: usize, bytes: u32): u32 {
  if (bytes >= LEAST_TOUCHED_BYTES) touchForWriting(targetSlot, bytes);
  let offset: u32 = 0;
  for (; offset < bytes && !load<u32>(targetSlot + offset); offset += 4) {
    const stored = load<u32>(sourceSlot + offset);
    store<u32>(targetSlot + offset, isCurrent(stored) ? stored : encoded(healSlot(sourceSlot + offset, stored)));
  }
  return offset;
}

function moveWithBarriers(targetSlot: usize, sourceSlot: usize, bytes: u32): void {
  const step = targetSlot - sourceSlot >= bytes ? 4 : -4;
  let offset: u32 = step > 0 ? 0 : bytes - 4;
  if (step > 0 && isYoung(pageOf(targetSlot)) && !mustShadeStored()) offset = fillNullSlots(targetSlot, sourceSlot, bytes);
  for (; offset < bytes; offset += step) storeChecked(targetSlot + offset, loadValue(sourceSlot + offset));
}

/**
 * Outside a young mark, a young holder needs no barrier at all: whatever is stale in it is healed by the
 * next mark, or by the scan that follows its promotion. Between old cycles the same goes for an old holder,
 * once all the slots are remembered. The next young mark forgets those that lead to nothing young.
 */
export function copyReferences(targetSlot: usize, sourceSlot: usize, count: u32): void {
  const bytes = count << 2;
  if (young.isMarking) return moveWithBarriers(targetSlot, sourceSlot, bytes);
  if (isYoung(pageOf(targetSlot))) {
    moveAsStored(targetSlot, sourceSlot, bytes);
  } else if (isOld(pageOf(targetSlot)) && reading(Gauge.OldState) == OldState.Idle) {
    if (!inMode(Mode.NoRememberedSet)) rememberRange(targetSlot, bytes);
    moveAsStored(targetSlot, sourceSlot, bytes);
  } else {
    moveWithBarriers(targetSlot, sourceSlot, bytes);
  }
}

export function fillReferences(targetSlot: usize, target: usize, count: u32): void {
  for (let index: u32 = 0; index < count; index++) storeChecked(targetSlot + (index << 2), target);
}
