// The young cycle as a state machine. Whichever thread holds the driver lock checks whether the current phase is over
// and starts the next; nothing here waits. docs/internals/algorithm.md explains the whole.

import { DENSITY_BUCKETS, FullStage, Gauge, MAX_AGE, Mode, OldState, OldWork, Phase } from "../../layout/gauges";
import { Invariant } from "../../layout/invariants";
import { count, gauge, inMode, reading } from "../base/gauges";
import { nanos } from "../base/host";
import { CHECKED, assertInvariant } from "../base/invariants";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { unitsLeft } from "../base/work-budget";
import { admitGapsToMark } from "../blocks/gaps";
import { rewindCards } from "../mark/cards";
import { old, young } from "../memory/generation";
import { growthRefused } from "../memory/growth";
import { firstFullEpoch } from "../memory/recent-use";
import { moveBlocks } from "../relocate/block-moves";
import { closeDestinations } from "../relocate/destinations";
import { framesUnknown } from "../relocate/pinning";
import { areViewsWatched } from "../relocate/views";
import {
  haveMutatorsAnswered,
  haveMutatorsBeenScanned,
  helpAnswer,
  isAnswered,
  requestHandshake,
  requestRootScans,
} from "../safepoints/handshake";
import { stopParking } from "../safepoints/safepoint";
import { phase, pinRound } from "../threads/signals";
import { Thread } from "../threads/thread";
import { forgetVerifierBits, verifyHeap } from "../verify/verifier";
import { clearGauges, driver, driverLock, moveTo, moveToHandshake, moveToPass, timePhase } from "./driver";
import {
  driveOldCycle,
  endRound,
  isOldIdle,
  isOldMarkHeldBack,
  isOldSliceDue,
  startPlannedOldWork,
  startReclaiming,
} from "./old-cycle";
import { oldUnitsDue } from "./old-passes";
import { firstOldForwarding, startPass, youngPass } from "./passes";
import { keepBuffersOfHeldViewsFrom } from "./rearrange";
import { isRepeating, planCycleEnd, planCycleStart, planRelocation } from "./repeats";
import {
  cycleRequested,
  fullCollectionsStarted,
  isOldRound,
  oldMarkRequested,
  wakeCollectors,
  wantsFullCollection,
} from "./requests";
import { survivorCount } from "./sweep";
import { tryTerminate } from "./termination";

function wantsCycle(): bool {
  if (reading(Gauge.OldState) == OldState.Marked || isOldMarkHeldBack()) return true;
  if (!isOldIdle()) return cycleRequested.value != 0 && !inMode(Mode.HoldYoungDuringOld);
  return cycleRequested.value != 0 || wantsFullCollection();
}

function startCycle(): void {
  const mayStartOld = isOldIdle();
  beginUnstoppable();
  if (mayStartOld && wantsFullCollection() && !driver.hasCounted) {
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
  if (stage == FullStage.Tenure) {
    firstFullEpoch.value = young.epoch.value + 1;
    driver.allocatedAtFullStart = gauge(Gauge.AllocatedBytes).value;
  }
  const isOldDue = reading(Gauge.StartOld) != 0 || oldMarkRequested.value != 0;
  const startsOld = mayStartOld && (stage == FullStage.Mark || (stage == FullStage.None && isOldDue));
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
    driver.youngCyclesAtOldStart = reading(Gauge.YoungCycles);
    gauge(Gauge.OldState).value = OldState.Starting;
    old.startMarking();
    admitGapsToMark();
    oldMarkRequested.value = 0;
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
  else if (oldState == OldState.Marked) startReclaiming();
  // The mark has healed every stale reference to a young page, so those records can go.
  moveToPass(young.hasWaiters.value ? Phase.ClearWeak : Phase.Release);
  endUnstoppable();
}

function sweep(): void {
  young.forwardings.value = 0;
  survivorCount.value = 0;
  moveToPass(Phase.Sweep);
}

function selectPages(): void {
  planRelocation();
  framesUnknown.value = 1;
  moveToPass(Phase.Select);
}

function askForPins(): void {
  beginUnstoppable();
  pinRound.add(1);
  moveToHandshake(Phase.Pin);
  endUnstoppable();
}

function relocate(): void {
  if (CHECKED) assertInvariant(Invariant.PinOrMove, haveMutatorsAnswered(driver.ticket));
  if (areViewsWatched.value) keepBuffersOfHeldViewsFrom(firstOldForwarding.value);
  beginUnstoppable();
  // A barrier may copy as soon as the frames are known, and `holderOf` tells that from the phase.
  moveTo(Phase.Relocate);
  framesUnknown.value = 0;
  startPass(Phase.Relocate);
  endUnstoppable();
}

function endCycle(): void {
  let youngLive = driver.promotedAtCycleStart - gauge(Gauge.PromotedBytes).value;
  for (let age = 0; age < MAX_AGE; age++) youngLive += gauge(Gauge.SurvivedBytes + age).value;
  gauge(Gauge.YoungLiveBytes).value = youngLive;
  beginUnstoppable();
  if (!driver.hasCounted) {
    if (reading(Gauge.OldState) == OldState.Marking && !reading(Gauge.StartOld)) count(Gauge.YoungCyclesInOldMark);
    if (reading(Gauge.OldWork) == OldWork.Sweep) count(Gauge.YoungCyclesInOldSweep);
    if (reading(Gauge.OldWork) == OldWork.Evacuate) count(Gauge.YoungCyclesInOldEvacuation);
    count(Gauge.YoungCycles);
    driver.hasCounted = true;
  }
  endUnstoppable();

  timePhase();
  planCycleEnd();
  beginUnstoppable();
  cycleRequested.value = 0;
  moveTo(Phase.Idle);
  oldUnitsDue.value = reading(Gauge.OldSliceUnits);
  startPlannedOldWork();
  endUnstoppable();
}

function isPhaseOver(): bool {
  switch (phase.value) {
    case Phase.Idle:
      return wantsCycle() && !isOldSliceDue();
    case Phase.BarrierOn:
    case Phase.Pin:
      if (!driver.ticket) driver.ticket = requestHandshake();
      return isAnswered(driver.ticket);
    case Phase.Mark:
      return isAnswered(driver.ticket) && tryTerminate(young);
    case Phase.Relocate:
      return youngPass.isFinished && moveBlocks();
    default:
      return youngPass.isFinished;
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
      moveToPass(Phase.Release);
      break;
    case Phase.Release:
      sweep();
      break;
    case Phase.Sweep:
      selectPages();
      break;
    case Phase.Select:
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
      if (inMode(Mode.Verify)) verifyHeap(false);
      if (isOldRound.value) endRound();
      else endCycle();
      break;
  }
}

/** Returns whether it got anywhere. */
export function drive(): bool {
  if (!driverLock.tryAcquire()) return helpAnswer();
  const unitsBefore = unitsLeft;
  const hasAdvancedOld = driveOldCycle(wantsCycle());
  const isOver = !hasAdvancedOld && isPhaseOver();
  if (isOver) startNextPhase();
  driverLock.release();
  return isOver || hasAdvancedOld || unitsLeft != unitsBefore;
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
