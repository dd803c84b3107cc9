// The old cycle's passes, left pending as a young cycle starts.

import assert from "node:assert/strict";
import { Gauge, OldState, OldWork, Phase } from "../../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../../dist/assembly/layout/heap.js";
import { Driver, READ } from "../support/stage.js";
import { addressIn, allocateNode, collectFully, runCycle, whileRunning } from "./moves.js";

const NODE_BYTES = 64;
const FIRST_PAYLOAD = 16;

/** Gives a node's slot a new young target. Returns the slot. */
function linkToNewNode(stage, node) {
  const slot = node + (stage.slot % PAGE_BYTES) - FIRST_PAYLOAD;
  const target = allocateNode(stage, stage.first, NODE_BYTES);
  whileRunning(stage.first, () => stage.first.run("store", slot, target));
  return slot;
}

/** A new thread's first step gives the old cycle no turn, so in one long step it runs two young cycles back to back. */
function startTwoCycles(stage) {
  const { gauges } = stage.world;
  const driver = new Driver(stage.world);
  const before = gauges.read(Gauge.YoungCycles);
  gauges.write(Gauge.OldSliceUnits, 0);
  gauges.write(Gauge.SliceNanos, 1e9);
  stage.requestCycle();
  driver.until(() => gauges.read(Gauge.YoungCycles) > before && stage.phase === Phase.Idle);
  stage.requestCycle();
  return driver;
}

export const INTERLOCK_RACES = {
  "remembered: old pages are swept during a young mark"(stage) {
    const { first, second, world } = stage;
    first.run("push", true);
    const node = addressIn(stage, stage.slot);
    collectFully(stage);
    const deadSlot = linkToNewNode(stage, node);
    first.run("clear");
    stage.plan.StartOld = 1;
    stage.requestCycle();
    stage.driver.until(() => world.gauges.read(Gauge.OldState) === OldState.Marked);
    stage.plan.StartOld = 0;
    // It stays in its step, and must not be in the way.
    stage.driver.die();
    second.run("releaseDead", stage.driver.hostId);

    const marker = startTwoCycles(stage);
    marker.untilAboutTo(READ, deadSlot);
    assert.notEqual(
      world.gauges.read(Gauge.OldWork),
      OldWork.None,
      "The race is out of date: nothing is left to sweep.",
    );
    for (let steps = 0; steps < 4; steps++) second.run("helpCollect");
    marker.finishCycle();
  },

  "remembered: old marks are cleared during a young cycle"(stage) {
    const { first, second } = stage;
    stage.plan.PlannedOldWork = OldWork.ClearMarks;
    stage.plan.DenseBytes = 0;
    stage.plan.DenseTenureAge = 2;
    first.run("overwrite");
    const node = addressIn(stage, stage.slot);
    const driver = startTwoCycles(stage);
    stage.plan.PlannedOldWork = OldWork.None;
    driver.until(() => stage.phase === Phase.Sweep);
    linkToNewNode(stage, node);
    driver.until(() => stage.phase === Phase.Pin);
    second.run("helpCollect");
    driver.finishCycle();
    runCycle(stage);
  },

  "heap-is-bounded: a thread that finds no work goes on allocating"(stage) {
    const { first, second, driver, world } = stage;
    stage.requestCycle();
    second.holdUpHandshake();
    driver.untilStuck();
    // So that it is not left holding the driver lock.
    driver.finish();
    for (const gauge of [Gauge.AssistPages, Gauge.UrgentPages]) world.gauges.write(gauge, 0);
    world.gauges.write(Gauge.OwedUnits, 2 ** 30);
    first.begin("allocateGarbage");
    for (let accesses = 0; accesses < 20_000 && !first.isIdle; accesses++) first.step();
    assert(!first.isIdle, "A debt is not paid.");
    second.finish();
    first.finish();
  },
};
