// Races that are spelled out, each under the name of the planted bug that it exposes.

import assert from "node:assert/strict";
import { READ, WRITE } from "./stage.js";

export const RACES = {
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
    first.run("pinNew");
    stage.requestCycle();
    driver.until(() => stage.hasProtectedPage);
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
