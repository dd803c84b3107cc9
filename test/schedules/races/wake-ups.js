// A collector thread goes to sleep while an allocating thread runs a cycle of its own, which it does not finish.

import assert from "node:assert/strict";
import { Gauge, Phase } from "../../../dist/assembly/layout/gauges.js";
import { THREAD_STATUS } from "../../../dist/assembly/layout/heap.js";
import { Actor, READ } from "../support/stage.js";
import { restage } from "./moves.js";

/** Enough to start a cycle, and too few to end it. */
const OWN_CYCLE_UNITS = 200;

/** Stops it before it reads the count of wake-ups. Returns that word's address. */
function untilDrowsy(sleeper) {
  sleeper.begin("collectorTurn").untilAboutTo(/store/, sleeper.attached.record + THREAD_STATUS);
  return sleeper.untilAboutTo(READ);
}

/** A simulated wait ends at once, so this returns whether a real one would have begun. */
function waitsBeforeItReturns(sleeper) {
  let hasWaited = false;
  while (!sleeper.isIdle) {
    sleeper.step();
    hasWaited ||= sleeper.world.machine.hasWaited;
  }
  return hasWaited;
}

function beginOwnCycle({ world, first }) {
  world.gauges.write(Gauge.OwnCycleUnits, OWN_CYCLE_UNITS);
  world.gauges.write(Gauge.TriggerBytes, 0);
  return first.begin("allocateGarbage");
}

/** Runs `disturb` after the sleeper has made this many accesses. Returns false if it was asleep by then. */
function assertAwakeAfter(stage, accesses, disturb) {
  const sleeper = new Actor(stage.world);
  const wakeUps = untilDrowsy(sleeper);
  const seen = sleeper.wordAt(wakeUps);
  let hasWaited = false;
  for (let made = 0; made < accesses && !sleeper.isIdle; made++) {
    sleeper.step();
    hasWaited ||= stage.world.machine.hasWaited;
  }
  const wasAsleep = hasWaited;
  disturb(stage);
  assert.notEqual(stage.phase, Phase.Idle, "The race is out of date: no cycle is left unfinished.");
  hasWaited ||= waitsBeforeItReturns(sleeper);
  assert(!hasWaited || sleeper.wordAt(wakeUps) !== seen, "A wake-up is lost.");
  return !wasAsleep;
}

function atEveryAccess(stage, disturb) {
  for (let accesses = 0; assertAwakeAfter(restage(stage), accesses, disturb); accesses++) {
    assert(accesses < 30, "The race is out of date: the thread does not sleep.");
  }
}

export const WAKE_UP_RACES = {
  "work-wakes: a thread leaves its own cycle unfinished, and wakes nobody"(stage) {
    atEveryAccess(stage, (each) => beginOwnCycle(each).finish());
  },

  "work-wakes: nobody is woken for the cycle of a thread that has died"(stage) {
    atEveryAccess(stage, (each) => {
      beginOwnCycle(each).until(() => each.phase !== Phase.Idle);
      each.first.die();
      each.second.run("allocateGarbage");
    });
  },
};
