// Races that are spelled out, each under the name of the planted bug that it exposes.

import assert from "node:assert/strict";
import { Phase } from "../../../dist/assembly/layout/gauges.js";
import { HOLD_RACES } from "../races/holds.js";
import { CELL_RACES } from "../races/cells.js";
import { HOLDER_RACES } from "../races/holders.js";
import { HUGE_RACES } from "../races/huge.js";
import { INTERLOCK_RACES } from "../races/interlocks.js";
import { PAGE_RACES } from "../races/pages.js";
import { SECTION_RACES } from "../races/sections.js";
import { SPACE_RACES } from "../races/space.js";
import { STILL_RACES } from "../races/still.js";
import { WAKE_UP_RACES } from "../races/wake-ups.js";
import { Driver, READ, WRITE } from "./stage.js";

/** Stops the driver before it takes a bucket in which an ephemeron waits, although its key has been marked since. */
function untilReviewOfLiveKey({ first, driver }) {
  const key = first.run("push");
  first.run("watch");
  // So that the mark meets the ephemeron before its key.
  for (let depth = 0; depth < 8; depth++) first.run("push");
  first.run("requestFullCollection");
  driver.finishFullCollection();
  // All is old by now.
  first.run("requestFullCollection");
  return { key, bucket: driver.untilAboutTo(/\.xchg/) };
}

export const RACES = {
  ...HOLD_RACES,
  ...HOLDER_RACES,
  ...CELL_RACES,
  ...HUGE_RACES,
  ...INTERLOCK_RACES,
  ...PAGE_RACES,
  ...SECTION_RACES,
  ...SPACE_RACES,
  ...STILL_RACES,
  ...WAKE_UP_RACES,

  "barrier-first: an unscanned thread loads and stores apart"(stage) {
    const { first, second, driver, slot } = stage;
    stage.requestCycle();
    second.begin("overwrite").untilAboutTo(WRITE, slot);
    driver.untilStuck();
    first.begin("clear").untilAboutTo(WRITE, slot);
    second.finish();
    driver.untilAboutTo(READ, slot);
    second.run("grab");
    first.finish();
    driver.finishCycle();
  },

  "born-live: small cells are marked beside a sole marker"(stage) {
    const { first, driver } = stage;
    first.run("push", true);
    stage.requestCycle();
    driver.until(() => stage.phase === Phase.Mark);
    for (; stage.phase === Phase.Mark; driver.step()) {
      if (driver.isAboutTo(/^i64\.store$/)) first.run("push", true);
    }
    driver.finishCycle();
  },

  "quiet-end: a dead driver's ephemerons do not spoil an attempt to end"(stage) {
    const { first, second, driver } = stage;
    const { key, bucket } = untilReviewOfLiveKey(stage);
    driver.die();
    second.begin("releaseDead", driver.hostId).untilAboutTo(READ, bucket);
    const heir = new Driver(stage.world);
    heir.untilStuck();
    second.finish();
    heir.finishFullCollection();
    assert.equal(first.run("watched"), key, "A live key is lost.");
  },

  "quiet-end: a weak read misses that the wait has ended"(stage) {
    const { first, driver } = stage;
    const { key } = untilReviewOfLiveKey(stage);
    first.begin("watched").until(() => first.isIn("weakGet") && first.isAboutTo(/cmpxchg/));
    driver.untilStuck();
    assert.equal(first.finish(), key, "A live key is lost.");
    driver.finishFullCollection();
  },

  "quiet-end: work does not spoil an attempt to end"(stage) {
    const { first, second, driver, slot } = stage;
    first.run("push");
    first.run("push");
    stage.requestCycle();
    driver.untilAboutTo(READ, slot);
    first.run("grab");
    first.run("clear");
    driver.until(() => first.isAskedToPoll);
    // Its answer makes the first node grey, and then the second is known only to its log.
    first.run("advance");
    second.holdUpHandshake();
    driver.untilStuck();
    second.finish();
    driver.finishCycle();
  },

  "pin-or-move: __unpin lets go of the page at once"(stage) {
    const { first, driver } = stage;
    stage.startFreshPages();
    first.run("pinNew");
    stage.requestCycle();
    driver.until(() => stage.phase === Phase.Protect);
    first.run("idle");
    driver.until(() => first.isAskedToPoll);
    first.begin("unpinAndNap").untilNap();
    driver.finishCycle();
    first.finish();
  },

  "fresh-tag: healing is a plain store"(stage) {
    const { first, second, driver, slot } = stage;
    first.run("push");
    stage.requestCycle();
    driver.finishCycle();
    first.begin("grab").untilAboutTo(WRITE, slot);
    const newest = second.run("overwrite");
    first.finish();
    assert.equal(second.run("grab"), newest, "A store is lost.");
  },
};
