// Recovery from the death of a thread.
//
// A thread can die anywhere but in an unstoppable stretch: see base/unstoppable.ts. Each claim is noted in the
// thread's record in the stretch that takes it, and claimed work can be run again, even when it is complete, up to
// the stretch that gives up the claim. That is why some functions are `@inline` without being hot.

import { STATUS_RUNNING, STATUS_SAFE } from "../../layout/heap";
import { endStallOf } from "../allocate/obtain";
import { hasEnded } from "../base/host";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { releaseBlockLockOf } from "../blocks/block";
import { gapLock } from "../blocks/gaps";
import { releaseDriverLockOf } from "../cycle/cycle";
import { driverLock } from "../cycle/driver";
import { runItemOf } from "../cycle/passes";
import { wakeCollectors } from "../cycle/requests";
import { releaseLoosePagesOf } from "../memory/free-pages";
import { catchUpWithGrowth } from "../memory/growth";
import { carryLock } from "../relocate/carry";
import { destinationLock } from "../relocate/destinations";
import { releaseMovesOf } from "../relocate/move";
import { stopParking } from "../safepoints/safepoint";
import { endHealingOf } from "../shape/snapshot";
import { endNames } from "../threads/names";
import { unburied } from "../threads/signals";
import { DEAD, DYING, STATUS_SERVICED, Thread, self, threadAt, threadLimit } from "../threads/thread";
import { returnWaitersOf } from "../weak/ephemeron";
import { adoptMarkingOf } from "./orphans";
import { releaseMemoryOf, vacate } from "./registry";

/** DEAD comes last, since from then on the record may be vacated and taken by another thread. */
function declareDead(thread: Thread, hostId: u32): void {
  beginUnstoppable();
  if (thread.hostId.replace(hostId, DYING)) {
    endNames(thread);
    thread.frameTop = thread.frameBase;
    thread.result = 0;
    thread.status.replace(STATUS_RUNNING, STATUS_SAFE);
    unburied.add(1);
    thread.hostId.value = DEAD;
  }
  endUnstoppable();
}

/** Frees what other threads may be spinning on. It waits for nothing, so a spinning thread can run it. */
export function releaseClaimsOf(dead: Thread): void {
  releaseBlockLockOf(dead);
  destinationLock.releaseIfHeldBy(dead);
  gapLock.releaseIfHeldBy(dead);
  releaseMovesOf(dead);
  carryLock.releaseIfHeldBy(dead);
  if (driverLock.isHeldBy(dead)) stopParking();
  releaseDriverLockOf(dead);
  endHealingOf(dead);
}

/** A dead thread may have been acting for others, dead ones included. */
function endServicesOf(dead: Thread): void {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    if (dead.isDead) threadAt(index).status.replace(STATUS_SERVICED + dead.index, STATUS_SAFE);
  }
}

function forEachDead(buries: bool): void {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    if (!thread.isDead) continue;
    endServicesOf(thread);
    if (!thread.tryService()) continue;
    if (!thread.isDead) {
      thread.endService();
      continue;
    }
    releaseClaimsOf(thread);
    if (buries) bury(thread);
    else thread.endService();
  }
}

export function finishWorkOf(dead: Thread): void {
  releaseLoosePagesOf(dead);
  returnWaitersOf(dead);
  adoptMarkingOf(dead);
  runItemOf(dead);
  endStallOf(dead);
}

function bury(dead: Thread): void {
  finishWorkOf(dead);
  releaseMemoryOf(dead);
  beginUnstoppable();
  vacate(dead);
  unburied.add(-1);
  endUnstoppable();
}

/** Finishes the dead threads' work and frees their records. Call at a safepoint, holding no claim. */
export function buryDead(): void {
  // Every lock first, as finishing one thread's work may need a lock that another died with.
  forEachDead(false);
  forEachDead(true);
}

/** For a death that the host has seen. The caller need not be attached. */
export function noteDeath(hostId: u32): void {
  for (let index: u32 = 0; index < threadLimit.value; index++) declareDead(threadAt(index), hostId);
  if (unburied.value) wakeCollectors();
}

/** For a thread that has long been getting nowhere. The host's report may be stuck behind this very wait. */
export function lookForDeaths(): void {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    const hostId = thread.hostId.value;
    if (thread != self && hostId && hostId < DYING && hasEnded(thread.systemId)) declareDead(thread, hostId);
  }
  if (!unburied.value) return;
  catchUpWithGrowth();
  forEachDead(false);
}
