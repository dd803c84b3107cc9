// Races between the report of a thread's death and the threads that go on.

import assert from "node:assert/strict";
import { Gauge, Phase } from "../../../dist/assembly/layout/gauges.js";
import { STATUS_RUNNING, STATUS_SAFE, THREAD_FRAME_TOP, THREAD_STATUS } from "../../../dist/assembly/layout/heap.js";
import { runCycle, wordsOf } from "../races/moves.js";
import { Actor, READ, WRITE } from "./stage.js";

export const BURIALS = {
  "a slow report leaves alone the next thread to attach"(stage) {
    const { first, second, driver } = stage;
    first.begin("idle").die();
    second.begin("releaseDead", first.hostId).untilAboutTo(WRITE, first.attached.record + THREAD_FRAME_TOP);
    driver.run("releaseDead", first.hostId);
    const newcomer = new Actor(stage.world);
    newcomer.holdUpHandshake();
    second.finish();
    assert.equal(newcomer.status, STATUS_RUNNING);
  },

  "a thread that was interrupted while it acted for the dead one lets go of it"(stage) {
    const { first, second } = stage;
    const status = (first.attached.record + THREAD_STATUS) / 4;
    first.begin("idle").die();
    second.begin("lookForDeaths").until(() => first.status > STATUS_RUNNING);
    const serviced = first.status;
    second.finish();
    // As an interruption there would have left it.
    wordsOf(stage)[status] = serviced;
    second.run("resume", second.wordAt(second.attached.record + THREAD_FRAME_TOP));
    runCycle(stage);
  },

  "nobody answers for a thread that has just died with a lock"(stage) {
    const { first, second, driver } = stage;
    const { record } = first.attached;
    // It comes to own an old block of raw cells, and giving that back takes the lock.
    first.run("keepNewBuffer");
    first.run("requestFullCollection");
    driver.finishFullCollection();
    first.run("keepNewBuffer");

    stage.requestCycle();
    second.holdUpHandshake();
    driver.untilStuck();
    first.begin("allocateGarbage");
    first.untilAboutTo(/cmpxchg/, record + THREAD_STATUS);
    const lock = first.untilAboutTo(/cmpxchg/);
    first.die();
    assert.equal(first.wordAt(lock), record, "The race is out of date: the thread dies without the lock.");
    second.finish();

    driver.until(() => stage.phase === Phase.Mark);
    driver.untilAboutTo(READ, record + THREAD_STATUS);
    second.begin("releaseDead", first.hostId).until(() => first.status === STATUS_SAFE);
    second.until(() => {
      driver.step();
      return second.isIdle;
    });
    driver.finishCycle();
  },

  "a slow barrier cannot pin a page that has half slid"(stage) {
    const { first, second, driver, slot } = stage;
    const { gauges } = stage.world;
    stage.startFreshPages();
    first.run("overwrite");
    const newest = first.run("overwrite");
    stage.requestCycle();
    driver.until(() => stage.phase === Phase.Protect);
    while (gauges.read(Gauge.UsedPages) < gauges.read(Gauge.CapacityPages)) second.run("takePage");
    first.run("idle");
    driver.until(() => first.isAskedToPoll);
    first.begin("grab").untilAboutTo(READ, slot);
    const state = first.untilAboutTo(/cmpxchg/);

    const candidate = first.wordAt(state);
    driver.until(() => first.wordAt(state) !== candidate);
    driver.untilAboutTo(/copy/);
    driver.die();
    const claimed = first.wordAt(state);
    second.begin("releaseDead", driver.hostId).until(() => first.wordAt(state) !== claimed);
    const stale = first.wordAt(slot);
    assert.equal(first.finish(), newest);
    assert.notEqual(first.wordAt(slot), stale, "The page is pinned.");
    second.finish();
    assert(gauges.read(Gauge.SlidPages) > 0, "The race is out of date: nothing slides.");
    second.until(() => {
      if (second.isIdle) second.begin("helpCollect");
      return stage.phase === Phase.Idle;
    });
  },
};
