// What a collector thread does: it works while mutators leave it a core or do none of the work, and otherwise sleeps.

import { Gauge, Mode } from "../../layout/gauges";
import { Word } from "../base/atomics";
import { gauge, inMode, reading } from "../base/gauges";
import { freePageCount, touchNextPage } from "../memory/free-pages";
import { growAheadOf } from "../memory/growth";
import { frontier } from "../memory/sections";
import { leaveSafeRegionAndPoll, pollIfAsked, sleepSafely } from "../safepoints/safepoint";
import { enterSafeRegion } from "../threads/thread";
import { giveWay, isAnyMutatorHeldUp, spareCores } from "./cores";
import { hasWork, sleepUntilWanted } from "./requests";
import { awaitProgress, step } from "./step";

/** Wasm has no on-stack replacement, so the loop returns now and then to pick up optimised code. */
const STEPS_PER_TURN = 64;
/** Each time that a parked thread wakes, it takes a core from a mutator. */
const PARKED_NANOS: i64 = 4_000_000;
/**
 * Linux often wakes a thread on the core of the one that wakes it, which then waits for a tick of the scheduler. So
 * while cycles come often, a collector thread dozes between them and wakes by itself.
 */
const DOZE_NANOS: i64 = 200_000;
/** Each is an eighth longer than the last, so these come to 16 ms. */
const MOST_DOZES = 20;

const ranksTaken = changetype<Word>(memory.data(4, 4));
/** From 1, in the order in which the collector threads began. */
let rank: u32 = 0;
let dozesLeft = 0;
let dozeNanos = DOZE_NANOS;
/** What had been allocated when this thread last parked. */
let allocatedAtParking: i64 = -1;

/** Mutators that fill the cores pace themselves. If they stop allocating, their cycle is left to this thread. */
function parkIfNotNeeded(): bool {
  const allocated = gauge(Gauge.AllocatedBytes).value;
  if (rank <= spareCores() || allocated == allocatedAtParking) return false;
  allocatedAtParking = allocated;
  sleepSafely(PARKED_NANOS);
  if (rank == 1) giveWay();
  return true;
}

/**
 * With several mutators the count can fall without any of them being held up. Under stress no collector thread gives
 * way, or on few cores none would ever race with a mutator.
 */
function shouldGiveWay(steps: i32): bool {
  if (rank != 1 || inMode(Mode.Stress)) return false;
  return isAnyMutatorHeldUp() || (steps == STEPS_PER_TURN && reading(Gauge.BusyMutators) > 1);
}

function work(): bool {
  if (!hasWork()) return freePageCount() < <i32>reading(Gauge.ReservePages) && touchNextPage();
  dozesLeft = MOST_DOZES;
  dozeNanos = DOZE_NANOS;
  return step();
}

/** A collector thread calls this for as long as the heap lives. */
export function collectorTurn(): void {
  if (!rank) rank = ranksTaken.add(1);
  leaveSafeRegionAndPoll();
  let idleRounds: u32 = 0;
  for (let steps = 0; steps < STEPS_PER_TURN;) {
    growAheadOf(frontier.value);
    if (parkIfNotNeeded()) {
      break;
    } else if (work()) {
      steps++;
      idleRounds = 0;
      pollIfAsked();
      if (shouldGiveWay(steps)) giveWay();
    } else if (hasWork()) {
      awaitProgress(idleRounds++);
    } else if (dozesLeft-- > 0) {
      sleepSafely(dozeNanos);
      dozeNanos += dozeNanos >> 3;
      steps++;
    } else {
      dozesLeft = 0;
      enterSafeRegion();
      sleepUntilWanted();
      return;
    }
  }
  enterSafeRegion();
}
