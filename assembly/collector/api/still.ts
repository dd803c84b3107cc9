// Holds the heap still, so that the host can read all of it for a snapshot: see host/snapshot/still-heap.ts.
//
// The holder keeps the driver lock, which shuts out the verifier and other holders, and by which recovery knows to
// let the others go if it dies. It stays running and passes no safepoint, so whatever it loads stays where it is.
// models/still.pml has the protocol.

import { GRANULE_SHIFT } from "../../layout/heap";
import { nanos } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { Address } from "../base/slot";
import { driverLock } from "../cycle/driver";
import { describe, granuleOf, pageOf } from "../memory/page";
import { frontier } from "../memory/sections";
import { GRANULES_PER_PAGE, tables } from "../memory/tables";
import { buryDead } from "../recovery/death";
import { leaveSafeRegionAndPoll, parkOthers, pollIfAsked, unparkOthers } from "../safepoints/safepoint";
import { unburied } from "../threads/signals";
import { STATUS_VACANT, Thread, backOff, enterSafeRegion, threadAt, threadLimit } from "../threads/thread";

/** A dead thread may have left a move half done, which nobody could take over while it is parked. */
function hasAnyDied(): bool {
  for (let seat: u32 = 0; seat < threadLimit.value; seat++) {
    if (threadAt(seat).hasDied) return true;
  }
  return false;
}

/** Returns false, back in the safe region, if some thread has reached no safepoint in that time. */
export function holdOthers(withinMs: u32): bool {
  needDeepStack();
  leaveSafeRegionAndPoll();
  const deadline = nanos() + <i64>withinMs * 1_000_000;
  for (let round: u32 = 0; nanos() < deadline; round++) {
    if (unburied.value) buryDead();
    if (driverLock.tryAcquire()) {
      if (parkOthers(deadline) && !hasAnyDied()) return true;
      unparkOthers();
      driverLock.release();
    }
    pollIfAsked();
    backOff(round);
  }
  enterSafeRegion();
  return false;
}

export function releaseOthers(): void {
  unparkOthers();
  driverLock.release();
  enterSafeRegion();
}

/** For a thread that the collector has called out from at a safepoint, and that is to hold the others there. */
export function stepOutside(): void {
  enterSafeRegion();
}

/** The record of the thread in a seat, or 0 if that has no roots. */
export function mutatorAt(seat: u32): usize {
  const thread = threadAt(seat);
  return thread.status.value != STATUS_VACANT && thread.area ? changetype<usize>(thread) : 0;
}

export function rootsOf(thread: Thread): usize {
  return thread.roots;
}

export function frameBaseOf(thread: Thread): usize {
  return thread.frameBase;
}

/** The first pinned object after this address, or 0. */
export function pinAfter(address: Address): Address {
  for (let page = max(pageOf(address), tables.firstPage); page < frontier.value; page++) {
    if (!describe(page).pins.value) continue;
    const end = (page + 1) * GRANULES_PER_PAGE;
    const granule = tables.pins.nextSet(max(granuleOf(address) + 1, page * GRANULES_PER_PAGE), end);
    if (granule < end) return (<usize>granule) << GRANULE_SHIFT;
  }
  return 0;
}
