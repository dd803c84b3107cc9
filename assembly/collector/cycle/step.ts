// The bounded step, which any thread may run at a safepoint, and the loops that are built from it.

import { Gauge, Mode, OldState, Phase } from "../../layout/gauges";
import { gauge, inMode, reading } from "../base/gauges";
import { needDeepStack } from "../base/native-stack";
import { oneIn } from "../base/random";
import { setBudget, spend, unitsLeft } from "../base/work-budget";
import { markStep } from "../mark/marking";
import { freePageCount, touchNextPage } from "../memory/free-pages";
import { old, young } from "../memory/generation";
import { growAheadOf } from "../memory/growth";
import { frontier } from "../memory/sections";
import { leaveSafeRegionAndPoll, pollIfAsked, sleepSafely } from "../safepoints/safepoint";
import { phase, unburied } from "../threads/signals";
import { enterSafeRegion, self } from "../threads/thread";
import { buryDead, lookForDeaths } from "../upcalls";
import { drive } from "./cycle";
import { oldPassStep } from "./old-passes";
import { passStep } from "./passes";
import { fullCollectionsDone, hasWork, requestFullCollection, sleepUntilWanted } from "./requests";

export const MUTATOR_STEP_UNITS = 3000;
const BRIEF_STEP_UNITS = 500;
const COLLECTOR_STEP_UNITS = 12000;
const STRESS_STEP_UNITS = 500;
const PHASE_CHANGE_UNITS = 100;
/** Young cycles come first, but the old one gets one step in this many, so that it cannot starve. */
const OLD_TURN: u32 = 3;

const FRUITLESS_STEPS_BEFORE_LOOK: u32 = 448;

let stepsTaken: u32 = 0;
let fruitlessSteps: u32 = 0;

function oldMarkStep(isBrief: bool = false): bool {
  const state = reading(Gauge.OldState);
  const mayMark = state == OldState.Marking || (state == OldState.Starting && phase.value == Phase.Mark);
  return mayMark && markStep(old, isBrief);
}

function oldCycleStep(): bool {
  return oldMarkStep() || oldPassStep();
}

function youngCycleStep(): bool {
  if (phase.value == Phase.Mark ? markStep(young, false) : passStep()) return true;
  if (!drive()) return false;
  spend(PHASE_CHANGE_UNITS);
  return true;
}

/** Under stress, some steps are too short for two phase changes, so that threads meet every phase. */
function stepUnits(): i32 {
  if (inMode(Mode.Stress)) return oneIn(4) ? PHASE_CHANGE_UNITS : STRESS_STEP_UNITS;
  return self.isCollector ? COLLECTOR_STEP_UNITS : MUTATOR_STEP_UNITS;
}

/** Returns false if there was nothing that this thread could do. */
export function step(): bool {
  return stepOf(stepUnits());
}

export function stepOf(units: i32): bool {
  setBudget(units);
  if (unburied.value) buryDead();
  // While pages are protected or moving, mutators pay for any delay.
  const isUrgent = phase.value >= <u32>Phase.Protect && phase.value <= <u32>Phase.Relocate;
  let hasWorked = ++stepsTaken % OLD_TURN == 0 && !isUrgent && oldCycleStep();
  while (unitsLeft > 0 && (youngCycleStep() || oldCycleStep())) hasWorked = true;
  if (hasWorked) gauge(Gauge.CycleUnits).add(units - unitsLeft);
  fruitlessSteps = hasWorked ? 0 : fruitlessSteps + 1;
  if (fruitlessSteps >= FRUITLESS_STEPS_BEFORE_LOOK && !(fruitlessSteps % 32)) lookForDeaths();
  return hasWorked;
}

/** For a mutator beside a collector thread. It only marks, which is the work that comes in the smallest pieces. */
export function briefStep(): bool {
  setBudget(BRIEF_STEP_UNITS);
  return phase.value == Phase.Mark ? markStep(young, true) : oldMarkStep(true);
}

/** As `briefStep`, but it also takes cards. */
export function markingStep(units: i32): bool {
  setBudget(units);
  return (phase.value == Phase.Mark && markStep(young, false)) || oldMarkStep();
}

const SPIN_ROUNDS: u32 = 400;
const SHORTEST_SLEEP_NANOS: i64 = 20_000;
const LONGEST_SLEEP_NANOS: i64 = 1_000_000;

/** Nobody signals progress, which would cost a mutator a system call. So a waiter spins, then dozes. */
function awaitProgress(idleRounds: u32): void {
  if (idleRounds < SPIN_ROUNDS) pollIfAsked();
  else sleepSafely(min(SHORTEST_SLEEP_NANOS * (idleRounds - SPIN_ROUNDS + 1), LONGEST_SLEEP_NANOS));
}

/** One round of a mutator's wait for the collector. A safepoint. Returns whether it could help. */
export function helpOrWait(idleRounds: u32): bool {
  const hasHelped = step();
  awaitProgress(hasHelped ? 0 : idleRounds);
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

/** Wasm has no on-stack replacement, so the loop returns now and then to pick up optimised code. */
const STEPS_PER_TURN = 64;

/** A collector thread calls this for as long as the heap lives. */
export function collectorTurn(): void {
  leaveSafeRegionAndPoll();
  let idleRounds: u32 = 0;
  for (let steps = 0; steps < STEPS_PER_TURN;) {
    growAheadOf(frontier.value);
    if (hasWork() ? step() : freePageCount() < <i32>reading(Gauge.ReservePages) && touchNextPage()) {
      steps++;
      idleRounds = 0;
      pollIfAsked();
    } else if (hasWork() || idleRounds < SPIN_ROUNDS) {
      awaitProgress(idleRounds++);
    } else {
      enterSafeRegion();
      sleepUntilWanted();
      return;
    }
  }
  enterSafeRegion();
}
