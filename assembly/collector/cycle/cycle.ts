// The cycle as a state machine. Whichever thread holds the driver lock checks whether the current
// phase is over and starts the next; nothing here waits. Each step
// can be run again up to the unstoppable stretch that ends it (see recovery/death.ts).
// docs/internals/algorithm.md explains the whole.

import { DENSITY_BUCKETS, FullStage, Gauge, MAX_AGE, Mode, OldState, Phase } from "../../layout/gauges";
import { Invariant } from "../../layout/invariants";
import { LINE_BYTES } from "../base/atomics";
import { count, gauge, inMode, reading } from "../base/gauges";
import { nanos } from "../base/host";
import { CHECKED, assertInvariant } from "../base/invariants";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { unitsLeft } from "../base/work-budget";
import { rewindCards } from "../mark/cards";
import { windowEnd } from "../memory/free-pages";
import { old, young } from "../memory/generation";
import { growthRefused } from "../memory/growth";
import { closeDestinations } from "../relocate/destinations";
import { framesUnknown } from "../relocate/pinning";
import { chooseWindow } from "../relocate/window";
import {
  haveMutatorsAnswered,
  haveMutatorsBeenScanned,
  isAnswered,
  requestHandshake,
  requestRootScans,
} from "../safepoints/handshake";
import { stopParking } from "../safepoints/safepoint";
import { Lock } from "../threads/lock";
import { phase, pinRound } from "../threads/signals";
import { Thread } from "../threads/thread";
import { forgetVerifierBits, verifyHeap } from "../verify/verifier";
import { firstOldForwarding, isPassFinished, startPass } from "./passes";
import { isRepeating, planCycleEnd, planCycleStart, planRelocation } from "./repeats";
import {
  cycleRequested,
  fullCollectionsDone,
  fullCollectionsStarted,
  wakeCollectors,
  wantsFullCollection,
} from "./requests";
import { survivorCount } from "./sweep";
import { tryTerminate } from "./termination";

export const driverLock = changetype<Lock>(memory.data(LINE_BYTES, 16));

@final @unmanaged
class Driver {
  phaseStartNanos: i64;
  promotedAtCycleStart: i64;
  promotedAtOldStart: i64;
  /** When the current phase was found to be over. */
  nowNanos: i64;
  /** The handshake that the current phase waits for, or 0 until that has been requested. */
  ticket: u32;
  /** The counting that ends the current phase has been done, by a driver that may have died since. */
  hasCounted: bool;
}

const driver = changetype<Driver>(memory.data(offsetof<Driver>(), 8));

@inline
function timePhase(): void {
  gauge(Gauge.PhaseNanos + phase.value).value = driver.nowNanos - driver.phaseStartNanos;
}

@inline
function moveTo(next: Phase): void {
  timePhase();
  beginUnstoppable();
  driver.phaseStartNanos = driver.nowNanos;
  driver.hasCounted = false;
  phase.value = next;
  endUnstoppable();
}

@inline
function moveToHandshake(next: Phase): void {
  beginUnstoppable();
  driver.ticket = 0;
  moveTo(next);
  endUnstoppable();
}

@inline
function moveToPass(next: Phase): void {
  beginUnstoppable();
  moveTo(next);
  startPass(next);
  endUnstoppable();
}

function clearGauges(first: i32, length: i32): void {
  for (let index = 0; index < length; index++) gauge(first + index).value = 0;
}

function wantsCycle(): bool {
  const oldState = reading(Gauge.OldState);
  if (oldState == OldState.Marking) return cycleRequested.value != 0 && !inMode(Mode.HoldYoungDuringOld);
  return cycleRequested.value != 0 || oldState == OldState.Marked || wantsFullCollection();
}

function startCycle(): void {
  const isOldIdle = reading(Gauge.OldState) == OldState.Idle;
  beginUnstoppable();
  if (isOldIdle && wantsFullCollection() && !driver.hasCounted) {
    if (reading(Gauge.FullStage) == FullStage.None) fullCollectionsStarted.add(1);
    count(Gauge.FullStage);
    growthRefused.value = 0;
  }
  driver.hasCounted = true;
  endUnstoppable();
  clearGauges(Gauge.PhaseNanos, Phase.Count);
  clearGauges(Gauge.SurvivedBytes, MAX_AGE);
  driver.promotedAtCycleStart = gauge(Gauge.PromotedBytes).value;
  planCycleStart();

  const stage = reading(Gauge.FullStage);
  const startsOld = isOldIdle && (stage == FullStage.Mark || (stage == FullStage.None && reading(Gauge.StartOld) != 0));
  gauge(Gauge.StartOld).value = <i64>startsOld;
  closeDestinations(startsOld);
  if (!reading(Gauge.OwnCycleUnits)) wakeCollectors();
  if (startsOld) moveToPass(Phase.ClearOldMarks);
  else turnBarrierOn();
}

function turnBarrierOn(): void {
  const startsOld = reading(Gauge.StartOld) != 0;
  if (startsOld) clearGauges(Gauge.OldCandidates, DENSITY_BUCKETS);
  beginUnstoppable();
  if (startsOld) {
    driver.promotedAtOldStart = gauge(Gauge.PromotedBytes).value;
    gauge(Gauge.OldState).value = OldState.Starting;
    old.startMarking();
  }
  young.startMarking();
  moveToHandshake(Phase.BarrierOn);
  endUnstoppable();
}

/** Every thread has the barrier on. Only now may anything turn black. */
function scanRoots(): void {
  if (CHECKED) assertInvariant(Invariant.BarrierFirst, young.isMarking && haveMutatorsAnswered(driver.ticket));
  rewindCards();
  driver.ticket = requestRootScans();
  moveToPass(Phase.Roots);
}

function finishYoungMark(): void {
  if (CHECKED) assertInvariant(Invariant.ExactRoots, haveMutatorsBeenScanned());
  if (inMode(Mode.Verify)) verifyHeap(true);
  beginUnstoppable();
  young.stopMarking();
  const oldState = reading(Gauge.OldState);
  if (oldState == OldState.Starting) gauge(Gauge.OldState).value = OldState.Marking;
  const sweepsOld = oldState == OldState.Marked;
  gauge(Gauge.SweepsOld).value = <i64>sweepsOld;
  if (sweepsOld) {
    gauge(Gauge.OldMarkedBytes).value = 0;
    if (reading(Gauge.FullStage) == FullStage.Mark) gauge(Gauge.FullStage).value = FullStage.Compact;
  }
  if (young.hasWaiters.value || (sweepsOld && old.hasWaiters.value)) moveToPass(Phase.ClearWeak);
  else releaseForwardings();
  endUnstoppable();
}

/** A mark has healed every stale reference of its generation, so those records can go. */
@inline
function releaseForwardings(): void {
  firstOldForwarding.value = reading(Gauge.SweepsOld) ? 0 : old.forwardings.value;
  moveToPass(Phase.Release);
}

function sweep(): void {
  young.forwardings.value = 0;
  old.forwardings.value = firstOldForwarding.value;
  survivorCount.value = 0;
  moveToPass(Phase.Sweep);
}

function selectPages(): void {
  if (reading(Gauge.SweepsOld)) {
    const promotedSince = gauge(Gauge.PromotedBytes).value - driver.promotedAtOldStart;
    gauge(Gauge.OldLiveBytes).value = gauge(Gauge.OldMarkedBytes).value + promotedSince;
    gauge(Gauge.OldState).value = OldState.Idle;
  }
  if (reading(Gauge.FullStage) == FullStage.Compact) chooseWindow();
  planRelocation();
  framesUnknown.value = 1;
  moveToPass(Phase.Select);
}

function evacuatesOldPages(): bool {
  const isWanted = reading(Gauge.OldBucket) != 0 || reading(Gauge.OldBucketQuota) != 0 || windowEnd.value != 0;
  return isWanted && reading(Gauge.OldState) == OldState.Idle;
}

function askForPins(): void {
  beginUnstoppable();
  pinRound.add(1);
  moveToHandshake(Phase.Pin);
  endUnstoppable();
}

function relocate(): void {
  if (CHECKED) assertInvariant(Invariant.PinOrMove, haveMutatorsAnswered(driver.ticket));
  beginUnstoppable();
  // A barrier may copy as soon as the frames are known, and `holderOf` tells that from the phase.
  moveTo(Phase.Relocate);
  framesUnknown.value = 0;
  startPass(Phase.Relocate);
  endUnstoppable();
}

function endCycle(): void {
  if (inMode(Mode.Verify)) verifyHeap(false);
  let youngLive = driver.promotedAtCycleStart - gauge(Gauge.PromotedBytes).value;
  for (let age = 0; age < MAX_AGE; age++) youngLive += gauge(Gauge.SurvivedBytes + age).value;
  gauge(Gauge.YoungLiveBytes).value = youngLive;
  beginUnstoppable();
  if (!driver.hasCounted) {
    if (reading(Gauge.SweepsOld)) count(Gauge.OldCycles);
    if (reading(Gauge.OldState) == OldState.Marking && !reading(Gauge.StartOld)) count(Gauge.YoungCyclesInOldMark);
    count(Gauge.YoungCycles);
    driver.hasCounted = true;
  }
  endUnstoppable();

  timePhase();
  planCycleEnd();
  beginUnstoppable();
  cycleRequested.value = 0;
  moveTo(Phase.Idle);
  if (reading(Gauge.FullStage) == FullStage.Compact) {
    gauge(Gauge.FullStage).value = FullStage.None;
    fullCollectionsDone.add(1);
  }
  endUnstoppable();
}

function isPhaseOver(): bool {
  switch (phase.value) {
    case Phase.Idle:
      return wantsCycle();
    case Phase.BarrierOn:
    case Phase.Pin:
      if (!driver.ticket) driver.ticket = requestHandshake();
      return isAnswered(driver.ticket);
    case Phase.Mark:
      return isAnswered(driver.ticket) && tryTerminate(young);
    default:
      return isPassFinished();
  }
}

function startNextPhase(): void {
  // Only the log reads the phases' times, and with a log no cycle repeats.
  if (!isRepeating()) driver.nowNanos = nanos();
  switch (phase.value) {
    case Phase.Idle:
      startCycle();
      break;
    case Phase.ClearOldMarks:
      turnBarrierOn();
      break;
    case Phase.BarrierOn:
      scanRoots();
      break;
    case Phase.Roots:
      moveTo(Phase.Mark);
      break;
    case Phase.Mark:
      finishYoungMark();
      break;
    case Phase.ClearWeak:
      releaseForwardings();
      break;
    case Phase.Release:
      sweep();
      break;
    case Phase.Sweep:
      selectPages();
      break;
    case Phase.Select:
      moveToPass(evacuatesOldPages() ? Phase.SelectOld : Phase.Protect);
      break;
    case Phase.SelectOld:
      moveToPass(Phase.Protect);
      break;
    case Phase.Protect:
      askForPins();
      break;
    case Phase.Pin:
      relocate();
      break;
    case Phase.Relocate:
      moveToPass(Phase.Heal);
      break;
    case Phase.Heal:
      endCycle();
      break;
  }
}

function tryFinishOldMark(): bool {
  if (reading(Gauge.OldState) != OldState.Marking || !tryTerminate(old)) return false;
  gauge(Gauge.OldMarkEndNanos).value = nanos();
  beginUnstoppable();
  old.stopMarking();
  gauge(Gauge.OldState).value = OldState.Marked;
  endUnstoppable();
  return true;
}

/** Returns whether it got anywhere. */
export function drive(): bool {
  if (!driverLock.tryAcquire()) return false;
  const unitsBefore = unitsLeft;
  const hasFinishedOld = tryFinishOldMark();
  const isOver = isPhaseOver();
  if (isOver) startNextPhase();
  driverLock.release();
  return isOver || hasFinishedOld || unitsLeft != unitsBefore;
}

export function releaseDriverLockOf(dead: Thread): void {
  if (!driverLock.isHeldBy(dead)) return;
  // A review of ephemerons may have been cut short, so any attempt to end a mark starts again.
  young.terminationTicket.value = 0;
  old.terminationTicket.value = 0;
  if (inMode(Mode.Verify)) {
    forgetVerifierBits();
    stopParking();
  }
  driverLock.release();
}
