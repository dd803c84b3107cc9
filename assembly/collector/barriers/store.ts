// The slow path of the store barrier: Go's hybrid marking barrier, and the remembered set.
// Any target may be a small integer.

import { MARKING_FLAG } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { wordAt } from "../base/atomics";
import { CHECKED, assertInvariant } from "../base/invariants";
import { Address, Slot, loadStored, storeStored } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { shade } from "../grey/grey";
import { old, young } from "../memory/generation";
import { encoded, isOld, isYoung, objectIn, pageOf } from "../memory/page";
import { remember } from "../memory/remembered-set";
import { isStayingPut } from "../relocate/forwarding";
import { resolve } from "../relocate/load-barrier";
import { self } from "../threads/thread";
import { ensureLogRoom, logOverwritten, logSlot } from "./logs";

@inline
export function mustRemember(slot: Slot, target: Address): bool {
  return isOld(pageOf(slot)) && isYoung(pageOf(objectIn(target)));
}

/**
 * Stacks are scanned once, so a thread could load the last reference to a white object into its
 * scanned stack and then erase the slot. Shading what is overwritten prevents that. An old mark has
 * all its roots from the young cycle that started it, so after that young holders do not matter.
 */
@inline
function mustShadeOverwritten(slot: Slot): bool {
  return young.isMarking || (old.isMarking && isOld(pageOf(slot)));
}

/**
 * A thread that has not been scanned yet could move the last reference to a white object from its
 * stack into a black one. Shading what it stores prevents that.
 */
@inline
export function mustShadeStored(): bool {
  return self.youngEpoch != young.epoch.value;
}

/**
 * Only such a thread makes new white objects, whose contents a marker must see before the reference.
 * barrier-first: it may also race with a thread whose barrier is still off. That one could store between
 * this one's load and its store, and nobody would have shaded the value. So the two are one exchange.
 */
function storeBeforeScan(slot: Slot, target: Address): void {
  shade(objectIn(target));
  beginUnstoppable();
  const overwritten = wordAt(slot).swap(encoded(target));
  if (mustShadeOverwritten(slot)) logOverwritten(overwritten);
  endUnstoppable();
}

/** For mutators only: a collector thread has no logs. */
export function storeReference(slot: Slot, target: Address): void {
  if (CHECKED) assertInvariant(Invariant.PinOrMove, isStayingPut(pageOf(slot)), slot);
  ensureLogRoom();
  if (mustRemember(slot, target)) logSlot(slot);
  if (mustShadeStored()) return storeBeforeScan(slot, target);
  if (mustShadeOverwritten(slot)) logOverwritten(loadStored(slot));
  storeStored(slot, encoded(target));
}

/** With its store it zeroes the word at `claim`, if any, so that nobody repeats it for a thread that has died. */
@inline
export function compareExchangeOnce(slot: Slot, expected: Address, target: Address, claim: usize): usize {
  const remembers = mustRemember(slot, target);
  let isStored: bool;
  do {
    // One object can be stored under two tags, so addresses are compared. Healing may also intervene.
    const stored = wordAt(slot).value;
    const found = resolve(stored);
    if (found != expected) return found;
    if (remembers) remember(slot);
    shade(objectIn(expected));
    if (mustShadeStored()) shade(objectIn(target));
    beginUnstoppable();
    isStored = wordAt(slot).replace(stored, encoded(target));
    if (isStored && remembers) remember(slot);
    if (isStored && claim) store<usize>(claim, 0);
    endUnstoppable();
  } while (!isStored);
  return expected;
}

export function compareExchange(slot: Slot, expected: Address, target: Address): Address {
  return compareExchangeOnce(slot, expected, target, 0);
}

/** The inlined barrier, for the collector's own use. */
@inline
export function storeChecked(slot: Slot, target: Address): void {
  if (load<u32>(MARKING_FLAG) || mustRemember(slot, target)) storeReference(slot, target);
  else storeStored(slot, encoded(target));
}
