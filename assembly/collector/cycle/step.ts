// The bounded step, which any thread may run at a safepoint, and a mutator's waits, which are built from it.

import { Gauge, Mode, OldState, Phase, Work } from "../../layout/gauges";
import { gauge, inMode, reading } from "../base/gauges";
import { needDeepStack } from "../base/native-stack";
import { oneIn } from "../base/random";
import { spend } from "../base/work-budget";
import { markStep } from "../mark/marking";
import { old, young } from "../memory/generation";
import { pollIfAsked, sleepSafely } from "../safepoints/safepoint";
import { phase, unburied } from "../threads/signals";
import { self } from "../threads/thread";
import { buryDead, lookForDeaths } from "../upcalls";
import { drive } from "./cycle";
import { isOldMarkHeldBack } from "./old-cycle";
import { oldPassStep } from "./old-passes";
import { passStep } from "./passes";
import { fullCollectionsDone, requestFullCollection } from "./requests";
import { ANY_NANOS, ANY_UNITS, beginPart, beginSlice, currentWork, endPart, hasSliceLeft, sliceUnits } from "./slice";

/** What a step may take on. Beside a collector thread a mutator only marks, which comes in the smallest pieces. */
export const enum Reach {
  /** A card's slots are drained all at once, which can take longer than a slice. */
  MarkingWithoutCards,
  Marking,
  Everything,
}

const STRESS_STEP_UNITS = 500;
const PHASE_CHANGE_UNITS = 100;
/** Young cycles come first, but the old one gets one step in this many, so that it cannot starve. */
const OLD_TURN: u32 = 3;

const FRUITLESS_STEPS_BEFORE_LOOK: u32 = 448;

let stepsTaken: u32 = 0;
let fruitlessSteps: u32 = 0;

function oldPart(reach: Reach): bool {
  const state = reading(Gauge.OldState);
  const marks = state == OldState.Marking || (state == OldState.Starting && phase.value == Phase.Mark);
  if (marks ? isOldMarkHeldBack() : reach != Reach.Everything) return false;
  const work = marks ? Work.Mark : Work.Scan;
  beginPart(work);
  if (!(marks ? markStep(old, false) : oldPassStep())) return false;
  endPart(work);
  return true;
}

function youngPart(reach: Reach): bool {
  const work = currentWork();
  beginPart(work);
  const hasWorked =
    phase.value == Phase.Mark
      ? markStep(young, reach == Reach.MarkingWithoutCards)
      : reach == Reach.Everything && passStep();
  if (!hasWorked) {
    if (reach != Reach.Everything || !drive()) return false;
    spend(PHASE_CHANGE_UNITS);
  }
  endPart(work, hasWorked);
  return true;
}

/** Works until either limit is reached. Returns false if there was nothing that this thread could do. */
export function stepOf(length: i64, units: i32, reach: Reach = Reach.Everything): bool {
  if (unburied.value && reach == Reach.Everything) buryDead();
  beginSlice(length, units);
  // While pages are protected or moving, mutators pay for any delay.
  const isUrgent = phase.value >= <u32>Phase.Protect && phase.value <= <u32>Phase.Relocate;
  let hasWorked = ++stepsTaken % OLD_TURN == 0 && !isUrgent && oldPart(reach);
  while (hasSliceLeft() && (youngPart(reach) || oldPart(reach))) hasWorked = true;
  if (hasWorked) gauge(Gauge.CycleUnits).add(sliceUnits);
  fruitlessSteps = hasWorked ? 0 : fruitlessSteps + 1;
  if (fruitlessSteps >= FRUITLESS_STEPS_BEFORE_LOOK && !(fruitlessSteps % 32)) lookForDeaths();
  return hasWorked;
}

/**
 * A collector thread answers handshakes and gives way between its steps, so those too are well within the pause goal.
 * Under stress, some steps are too short for two phase changes, so that threads meet every phase.
 */
export function step(): bool {
  if (inMode(Mode.Stress)) return stepOf(ANY_NANOS, oneIn(4) ? PHASE_CHANGE_UNITS : STRESS_STEP_UNITS);
  return stepOf(gauge(Gauge.SliceNanos).value << i64(self.isCollector), ANY_UNITS);
}

const SPIN_ROUNDS: u32 = 200;
const SHORTEST_SLEEP_NANOS: i64 = 20_000;
const LONGEST_SLEEP_NANOS: i64 = 1_000_000;

/** Nobody signals progress, which would cost a mutator a system call. So a waiter spins, then dozes. */
export function awaitProgress(idleRounds: u32, longest: i64 = LONGEST_SLEEP_NANOS): void {
  if (idleRounds < SPIN_ROUNDS) pollIfAsked();
  else sleepSafely(min(SHORTEST_SLEEP_NANOS * (idleRounds - SPIN_ROUNDS + 1), longest));
}

/** One round of a mutator's wait for the collector. A safepoint. Returns whether it could help. */
export function helpOrWait(idleRounds: u32, longest: i64 = LONGEST_SLEEP_NANOS): bool {
  const hasHelped = step();
  awaitProgress(hasHelped ? 0 : idleRounds, min(longest, LONGEST_SLEEP_NANOS));
  return hasHelped;
}

/** A safepoint. */
export function collectFully(): void {
  needDeepStack();
  const wanted = requestFullCollection();
  for (let round: u32 = 0; fullCollectionsDone.value < wanted; round++) {
    if (helpOrWait(round)) round = 0;
  }
}
