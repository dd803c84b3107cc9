// Compiled code takes an object that it has just allocated for young, and stores into it with no barrier until its
// next safepoint. One that was cut from a gap is old. So its thread notes it, and the barrier is made up for here.

import { SLOT_BYTES } from "../../layout/heap";
import { Address, Slot, loadStored } from "../base/slot";
import { shade } from "../grey/grey";
import { young } from "../memory/generation";
import { headerOf, layoutOf } from "../memory/object";
import { isYoung, objectIn, pageOf } from "../memory/page";
import { remember } from "../memory/remembered-set";
import { visitFields, visitSlots } from "../memory/slot-visitor";
import { resolve } from "../relocate/load-barrier";
import { Thread, fence } from "../threads/thread";

/** A slot visitor with no state. Its context says whether the thread's roots are still to be scanned. */
@final @unmanaged
class LateBarrier {
  slot(slot: Slot, state: usize, isUnscanned: u32): usize {
    const target = objectIn(resolve(loadStored(slot)));
    if (isYoung(pageOf(target))) remember(slot);
    if (isUnscanned) shade(target);
    return state;
  }

  @inline wideSlot(slot: Slot, state: usize, isUnscanned: u32): usize {
    return this.slot(slot, state, isUnscanned);
  }

  @inline array(start: Slot, bytes: u32, state: usize, isUnscanned: u32): usize {
    for (let slot = start; slot < start + bytes; slot += SLOT_BYTES) this.slot(slot, state, isUnscanned);
    return state;
  }

  @inline ephemeron(object: Address, fields: u32, state: usize, isUnscanned: u32): usize {
    return visitFields<LateBarrier>(object, fields, state, isUnscanned);
  }

  /** None is cut from a gap. */
  @inline reshapable(_object: Address, state: usize, _isUnscanned: u32): usize {
    return state;
  }
}

/** Only at one of the thread's safepoints, and at the latest when it answers a handshake. */
export function settleNewborn(thread: Thread): void {
  const object = thread.newborn;
  if (!object) return;
  // remembered: as for the logs, the stores come first.
  fence();
  const isUnscanned = thread.youngEpoch != young.epoch.value;
  visitSlots<LateBarrier>(object, layoutOf(object), headerOf(object).payloadBytes, 0, u32(isUnscanned));
  thread.newborn = 0;
}
