// The heap operations that JavaScript cannot do from its safe region. Each one leaves the region,
// acts, and goes back. An address that it returns is on the thread's frames, so it stays alive and
// in place until the host lowers the frame top again. See host/bindings/heap-access.ts.

import { allocate } from "../allocate/allocate";
import { anchor, link } from "../barriers/raw";
import { storeReference } from "../barriers/store";
import { Address, Slot } from "../base/slot";
import { loadSettled } from "../relocate/load-barrier";
import { enter, enterAndPoll, poll } from "../safepoints/safepoint";
import { leave, self } from "../threads/thread";

/** One comparison covers both a request to poll and frames that are full. */
@inline
function enterWithRoom(): void {
  enter();
  if (self.frameTop >= self.frameLimit.value) poll();
}

@inline
function leaveHolding(object: Address): usize {
  store<usize>(self.frameTop, object);
  self.frameTop += sizeof<usize>();
  leave();
  return object;
}

export function framedAllocate(payloadBytes: u32, typeId: u32): usize {
  enterWithRoom();
  return leaveHolding(allocate(payloadBytes, typeId));
}

export function framedLoad(slot: Slot): usize {
  enterWithRoom();
  return leaveHolding(loadSettled(slot));
}

/** The address of the object in a slot, which stays there for the rest of its life. It needs no frame. */
export function anchoredLoad(slot: Slot): usize {
  enterAndPoll();
  const object = loadSettled(slot);
  anchor(object);
  leave();
  return object;
}

/** The object must be framed, pinned or held in place already. */
export function framedHoldInPlace(object: Address): usize {
  enterWithRoom();
  link(0, object);
  return leaveHolding(object);
}

/** Adds a null word to the frames, for `framedReplace`. */
export function framedReserve(): void {
  enterWithRoom();
  leaveHolding(0);
}

/** Overwrites a word of the frames with an object that is framed already. */
export function framedReplace(word: usize, object: Address): void {
  enterAndPoll();
  store<usize>(word, object);
  leave();
}

/** The slot's holder must be framed or immovable, and the target framed or null. */
export function framedStore(slot: Slot, target: Address): void {
  enterAndPoll();
  storeReference(slot, target);
  leave();
}
