// The heap operations that JavaScript cannot do from its safe region. Each one leaves the region,
// acts, and goes back. An address that it returns is on the thread's frames, so it stays alive and
// in place until the host lowers the frame top again. See host/bindings/heap-access.ts.

import { allocate } from "../allocate/allocate";
import { holdInPlace, link } from "../barriers/raw";
import { storeReference } from "../barriers/store";
import { Address, Slot } from "../base/slot";
import { loadObject } from "../relocate/load-barrier";
import { leaveSafeRegion, leaveSafeRegionAndPoll, poll } from "../safepoints/safepoint";
import { enterSafeRegion, self } from "../threads/thread";

/** One comparison covers both a request to poll and frames that are full. */
@inline
function leaveSafeRegionWithRoom(): void {
  leaveSafeRegion();
  if (self.frameTop >= self.frameLimit.value) poll();
}

@inline
function enterSafeRegionHolding(object: Address): usize {
  store<usize>(self.frameTop, object);
  self.frameTop += sizeof<usize>();
  enterSafeRegion();
  return object;
}

export function framedAllocate(payloadBytes: u32, typeId: u32): usize {
  leaveSafeRegionWithRoom();
  return enterSafeRegionHolding(allocate(payloadBytes, typeId));
}

export function framedLoad(slot: Slot): usize {
  leaveSafeRegionWithRoom();
  return enterSafeRegionHolding(loadObject(slot));
}

/** The address of the object in a slot, which stays there for the rest of its life. It needs no frame. */
export function loadHeldInPlace(slot: Slot): usize {
  leaveSafeRegionAndPoll();
  const object = loadObject(slot);
  holdInPlace(object);
  enterSafeRegion();
  return object;
}

/** The object must be framed, pinned or held in place already. */
export function framedHoldInPlace(object: Address): usize {
  leaveSafeRegionWithRoom();
  link(0, object);
  return enterSafeRegionHolding(object);
}

/** Adds a null word to the frames, for `framedReplace`. */
export function framedReserve(): void {
  leaveSafeRegionWithRoom();
  enterSafeRegionHolding(0);
}

/** Overwrites a word of the frames with an object that is framed already. */
export function framedReplace(word: usize, object: Address): void {
  leaveSafeRegionAndPoll();
  store<usize>(word, object);
  enterSafeRegion();
}

/** The slot's holder must be framed or immovable, and the target framed or null. */
export function framedStore(slot: Slot, target: Address): void {
  leaveSafeRegionAndPoll();
  storeReference(slot, target);
  enterSafeRegion();
}
