// The old generation's own cycle, before and after its mark. It goes on beside any number of young cycles, and meets
// them only at C4's interlocks: old-passes.ts has those of its passes. Its pages move in short *rounds* between young
// cycles, which borrow their last phases, so no old page moves while the remembered set is being drained. Driver only.

import { DENSITY_BUCKETS, Decision, FullStage, Gauge, Mode, OldState, OldWork, Phase } from "../../layout/gauges";
import { count, gauge, inMode, reading } from "../base/gauges";
import { decide, nanos } from "../base/host";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { endPacking } from "../blocks/waste";
import { old } from "../memory/generation";
import { framesUnknown } from "../relocate/pinning";
import { areViewsWatched } from "../relocate/views";
import { chooseWindow } from "../relocate/window";
import { phase } from "../threads/signals";
import { clearGauges, driver, moveTo, moveToPass } from "./driver";
import { oldPass, oldUnitsDue, startOldWork } from "./old-passes";
import { firstOldForwarding } from "./passes";
import { planRearranging } from "./rearrange";
import { fullCollectionsDone, isOldRound } from "./requests";
import { tryTerminate } from "./termination";

@final @unmanaged
class Evacuation {
  /** Before the last round. One that takes none of them ends the evacuation. */
  candidates: u32;
  /** A full compaction has yet to have its first round: see rearrange.ts. */
  owesRearranging: bool;
}

const evacuation = changetype<Evacuation>(memory.data(offsetof<Evacuation>(), 4));

@inline
export function isOldIdle(): bool {
  return reading(Gauge.OldState) == OldState.Idle && reading(Gauge.OldWork) == OldWork.None;
}

/** Use it in the stretch that ends a young or an old cycle. */
@inline
export function startPlannedOldWork(): void {
  const planned = <OldWork>reading(Gauge.PlannedOldWork);
  gauge(Gauge.PlannedOldWork).value = OldWork.None;
  if (planned == OldWork.None || !isOldIdle()) return;
  evacuation.candidates = u32.MAX_VALUE;
  startOldWork(planned);
}

/** Under stress, some old marks wait for a whole young cycle to overtake them. That of a small heap seldom would. */
export function isOldMarkHeldBack(): bool {
  if (!inMode(Mode.Stress) || (old.epoch.value & 3) != 2 || !old.isMarking) return false;
  return reading(Gauge.YoungCycles) - driver.youngCyclesAtOldStart < 2;
}

function tryFinishOldMark(): bool {
  if (reading(Gauge.OldState) != OldState.Marking || isOldMarkHeldBack() || !tryTerminate(old)) return false;
  gauge(Gauge.OldMarkEndNanos).value = nanos();
  beginUnstoppable();
  old.stopMarking();
  gauge(Gauge.OldState).value = OldState.Marked;
  endUnstoppable();
  return true;
}

/**
 * fresh-tag: a bulk copy may have put stale references to old pages into young objects during the old mark. So its
 * records are released only once a young mark has ended too. Use it in the stretch that ends that one.
 */
@inline
export function startReclaiming(): void {
  gauge(Gauge.OldSweptBytes).value = 0;
  gauge(Gauge.OldState).value = OldState.Idle;
  gauge(Gauge.IsOldReclaiming).value = 1;
  if (reading(Gauge.FullStage) == FullStage.Mark) gauge(Gauge.FullStage).value = FullStage.Compact;
  startOldWork(old.hasWaiters.value ? OldWork.ClearWeak : OldWork.Release);
}

function finishSweep(): void {
  const marked = gauge(Gauge.OldSweptBytes).value;
  gauge(Gauge.OldMarkedBytes).value = marked;
  gauge(Gauge.OldLiveBytes).value = marked + gauge(Gauge.PromotedBytes).value - driver.promotedAtOldStart;
  evacuation.owesRearranging = reading(Gauge.FullStage) == FullStage.Compact;
  if (evacuation.owesRearranging) {
    planRearranging(gauge(Gauge.AllocatedBytes).value - driver.allocatedAtFullStart);
    chooseWindow();
  }
  evacuation.candidates = u32.MAX_VALUE;
  startOldWork(OldWork.Evacuate);
}

function candidatesBelow(bucket: u32): u32 {
  let pages: u32 = 0;
  for (let index: u32 = 0; index < min<u32>(bucket, DENSITY_BUCKETS); index++)
    pages += reading(Gauge.OldCandidates + index);
  return pages;
}

function endOldCycle(): void {
  const endsCycle = reading(Gauge.IsOldReclaiming) != 0;
  if (endsCycle) decide(Decision.OldCycleEnd);
  endPacking();
  beginUnstoppable();
  if (endsCycle) count(Gauge.OldCycles);
  gauge(Gauge.IsOldReclaiming).value = 0;
  gauge(Gauge.OldWork).value = OldWork.None;
  if (reading(Gauge.FullStage) == FullStage.Compact) {
    gauge(Gauge.FullStage).value = FullStage.None;
    fullCollectionsDone.add(1);
  }
  startPlannedOldWork();
  endUnstoppable();
}

function startRoundOrEnd(): void {
  decide(Decision.OldRound);
  const candidates = candidatesBelow(DENSITY_BUCKETS);
  const chosen = candidatesBelow(reading(Gauge.OldBucket) + u32(gauge(Gauge.OldBucketQuota).value > 0));
  if (!evacuation.owesRearranging && (!chosen || candidates == evacuation.candidates)) return endOldCycle();
  driver.nowNanos = nanos();
  beginUnstoppable();
  evacuation.candidates = evacuation.owesRearranging ? u32.MAX_VALUE : candidates;
  areViewsWatched.value = u32(evacuation.owesRearranging);
  evacuation.owesRearranging = false;
  oldUnitsDue.value = 0;
  isOldRound.value = 1;
  firstOldForwarding.value = old.forwardings.value;
  framesUnknown.value = 1;
  moveToPass(Phase.SelectOld);
  endUnstoppable();
}

export function endRound(): void {
  beginUnstoppable();
  count(Gauge.OldRounds);
  moveTo(Phase.Idle);
  isOldRound.value = areViewsWatched.value = 0;
  endUnstoppable();
}

/** Young cycles come first, but the old one gets a slice between any two, so that it cannot starve. */
export function isOldSliceDue(): bool {
  const work = reading(Gauge.OldWork);
  // A young cycle that overtook the last items of the clearing could not start the mark, and the next might not either.
  if (work == OldWork.ClearMarks && !oldPass.hasItems) return true;
  return <i32>oldUnitsDue.value > 0 && (oldPass.hasItems || work == OldWork.Evacuate);
}

/** Returns whether it got anywhere. */
export function driveOldCycle(isYoungWanted: bool): bool {
  const work = reading(Gauge.OldWork);
  if (work == OldWork.None) return tryFinishOldMark();
  if (!oldPass.isFinished) return false;
  if (work == OldWork.ClearWeak) {
    startOldWork(OldWork.Release);
  } else if (work == OldWork.Release) {
    old.forwardings.value = 0;
    startOldWork(OldWork.Sweep);
  } else if (work == OldWork.ClearMarks) {
    clearGauges(Gauge.OldCandidates, DENSITY_BUCKETS);
    gauge(Gauge.OldWork).value = OldWork.None;
  } else if (phase.value != Phase.Idle) {
    return false;
  } else if (work == OldWork.Sweep) {
    finishSweep();
  } else if (!isYoungWanted || isOldSliceDue()) {
    startRoundOrEnd();
  } else {
    return false;
  }
  return true;
}
