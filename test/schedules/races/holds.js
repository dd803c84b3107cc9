// Addresses that hold their page until their object dies. No random schedule has any, as they would hide a faulty pin.

import assert from "node:assert/strict";
import { Phase } from "../../../dist/assembly/layout/gauges.js";
import { GRANULE_BYTES, REACH_EXACT } from "../../../dist/assembly/layout/heap.js";
import { WRITE } from "../support/stage.js";
import { addressIn, collectFully, pageOf, restage, runCycle, whileRunning } from "./moves.js";

const PHASES = [Phase.BarrierOn, Phase.Mark, Phase.Sweep, Phase.Select, Phase.Protect, Phase.Pin, Phase.Relocate];

const assertInPlace = ({ first }, address, id) => assert.equal(first.wordAt(address), id, "A held object has moved.");

export const HOLD_RACES = {
  "pin-or-move: held addresses do not hold a page"(unused) {
    for (const phase of PHASES) {
      const stage = restage(unused);
      const { first, driver, slot } = stage;
      stage.startFreshPages();
      const id = first.run("overwrite");
      stage.requestCycle();
      driver.until(() => stage.phase >= phase);
      // A barrier may have to wait for the driver's move.
      first.begin("loadHeldInPlace", slot);
      while (phase === Phase.Relocate && !first.isIdle && stage.phase === phase)
        [driver, first].forEach((each) => each.step());
      const address = first.finish();
      driver.finishCycle();
      assertInPlace(stage, address, id);
      runCycle(stage);
      assertInPlace(stage, address, id);
    }
  },

  "pin-or-move: a sweep drops the holds of live objects"(stage) {
    const { first, slot } = stage;
    collectFully(stage);
    first.run("overwrite");
    const id = first.run("overwrite");
    const address = addressIn(stage, slot);
    whileRunning(first, () => first.run("hold", address + 2 * GRANULE_BYTES, REACH_EXACT));
    // It is promoted in place, marked as an old object, and then passed over by the compaction.
    for (const collect of [runCycle, collectFully, collectFully]) {
      collect(stage);
      assertInPlace(stage, address, id);
    }
  },

  "pin-or-move: a sweep erases a hold that is set meanwhile"(stage) {
    const { first, driver, slot } = stage;
    collectFully(stage);
    first.run("overwrite");
    first.begin("loadHeldInPlace", slot).untilAboutTo(/rmw\.or/);
    const anchorWord = first.untilAboutTo(/rmw\.or/);
    const page = pageOf(first.finish());
    // The first node dies, and its neighbour's hold will be in the same word.
    const id = first.run("overwrite");
    stage.requestCycle();
    driver.untilAboutTo(new RegExp(`${WRITE.source}|rmw`), anchorWord);
    const address = first.run("loadHeldInPlace", slot);
    assert.equal(pageOf(address), page, "The race is out of date: the nodes are no neighbours.");
    driver.finishCycle();
    assertInPlace(stage, address, id);

    // Once that one is dead too, nothing holds the page.
    first.run("clear");
    runCycle(stage);
    assert.equal(first.run("isPagePinned", page), 0);
  },
};
