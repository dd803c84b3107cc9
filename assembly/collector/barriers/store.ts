// The slow path of the store barrier: Go's hybrid marking barrier, and the remembered set.
// Any target may be a small integer.

import { Mode } from "../../layout/board";
import { MARKING_FLAG } from "../../layout/heap";
import { wordAt } from "../base/atomics";
import { inMode } from "../base/board";
import { shade } from "../mark/grey";
import { young } from "../memory/generation";
import { encoded, isOld, isYoung, objectIn, pageOf } from "../memory/page";
import { self } from "../threads/thread";
import { loadValue, resolve } from "./load";
import { remember } from "./remembered-set";

@inline
function mustRemember(slot: usize, target: usize): bool {
  return isOld(pageOf(slot)) && isYoung(pageOf(objectIn(target))) && !inMode(Mode.NoRememberedSet);
}

/**
 * Stacks are scanned once, so a thread could load the last reference to a white object into its
 * scanned stack and then erase the slot. Shading what is overwritten prevents that.
 */
@inline
function shadeOverwritten(slot: usize): void {
  const overwritten = load<u32>(slot);
  if (overwritten && !inMode(Mode.NoDeletionBarrier)) shade(objectIn(resolve(overwritten)));
}

/**
 * A thread that has not been scanned yet could move the last reference to a white object from its
 * stack into a black one. Shading what it stores prevents that.
 */
@inline
function shadeStored(target: usize): void {
  if (self.youngEpoch != young.epoch.value && !inMode(Mode.NoInsertionBarrier)) shade(objectIn(target));
}

export function storeReference(slot: usize, target: usize): void {
  const remembers = mustRemember(slot, target);
  if (remembers) remember(slot);
  if (young.isMarking) {
    shadeOverwritten(slot);
    shadeStored(target);
    wordAt(slot).value = encoded(target);
    if (remembers) remember(slot);
    return;
  }
  // An old mark has all its roots from the young cycle that started it, so young holders no longer matter.
  if (wordAt(MARKING_FLAG).value && isOld(pageOf(slot))) shadeOverwritten(slot);
  store<u32>(slot, encoded(target));
}

export function compareExchange(slot: usize, expected: usize, target: usize): usize {
  const remembers = mustRemember(slot, target);
  let stored: u32;
  do {
    // One object can be stored under two tags, so addresses are compared. Healing may also intervene.
    stored = wordAt(slot).value;
    const found = resolve(stored);
    if (found != expected) return found;
    if (remembers) remember(slot);
    shade(objectIn(expected));
    shadeStored(target);
  } while (!wordAt(slot).replace(stored, encoded(target)));
  if (remembers) remember(slot);
  return expected;
}

/** The inlined barrier, for the collector's own use. */
@inline
function storeChecked(slot: usize, target: usize): void {
  if (load<u32>(MARKING_FLAG) || mustRemember(slot, target)) storeReference(slot, target);
  else store<u32>(slot, encoded(target));
}

export function copyReferences(targetSlot: usize, sourceSlot: usize, count: u32): void {
  const bytes = count << 2;
  if (targetSlot - sourceSlot >= bytes) {
    for (let offset: u32 = 0; offset < bytes; offset += 4) storeChecked(targetSlot + offset, loadValue(sourceSlot + offset));
  } else {
    for (let offset = bytes - 4; <i32>offset >= 0; offset -= 4) storeChecked(targetSlot + offset, loadValue(sourceSlot + offset));
  }
}

export function fillReferences(targetSlot: usize, target: usize, count: u32): void {
  for (let index: u32 = 0; index < count; index++) storeChecked(targetSlot + (index << 2), target);
}
