// Races with a thread that holds the heap still, for a snapshot or a save. The clock stands, so no hold gives up.

import { Gauge, Phase } from "../../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES, THREAD_STATUS } from "../../../dist/assembly/layout/heap.js";
import { Actor, READ } from "../support/stage.js";

const HOLD_MS = 1000;
/** A thread spins for 40,000 before it looks for deaths. */
const ENOUGH_ACCESSES = 150_000;

/** The actors take turns, an access each. Returns whether they got there. */
function race(actors, isThere, accesses = ENOUGH_ACCESSES) {
  for (; accesses && !isThere(); accesses--) actors[accesses % actors.length].step();
  return isThere();
}

function demandEnd(actor, others, what) {
  if (!race([actor, ...others], () => actor.isIdle)) throw new Error(`A wake-up is lost: ${what} never ends.`);
  return actor.result;
}

function objectBytes({ world }) {
  const { firstPage, frontierPage } = world.gauges.exports;
  return Buffer.from(world.bytes.slice(firstPage() * PAGE_BYTES, frontierPage() * PAGE_BYTES));
}

export const STILL_RACES = {
  "pin-or-move: a holder does not wait for the others to stop"(stage) {
    const { first, second, driver } = stage;
    const writer = { step: () => (second.isIdle ? second.begin("push") : second).step() };
    stage.requestCycle();
    const before = stage.world.gauges.read(Gauge.YoungCycles);
    for (let turn = 0; stage.world.gauges.read(Gauge.YoungCycles) === before; turn++) {
      race([driver, driver, driver, writer], () => false, 500 + 7 * turn);
      demandEnd(first.begin("holdOthers", HOLD_MS), [driver, writer], "a hold");
      const held = objectBytes(stage);
      race([driver, writer], () => false, 300);
      if (!objectBytes(stage).equals(held)) throw new Error("A held object has moved or changed.");
      first.run("releaseOthers");
    }
  },

  "work-wakes: two threads try to hold the heap at once"(stage) {
    const { first, second } = stage;
    for (const holder of [first, second]) holder.begin("holdOthers", HOLD_MS).until(() => holder.isIn("holdOthers"));
    if (!race([first, second], () => first.isIdle || second.isIdle))
      throw new Error("A wake-up is lost: each holder waits for the other.");
    const [winner, loser] = first.isIdle ? [first, second] : [second, first];
    winner.run("releaseOthers");
    demandEnd(loser, [], "the second hold");
  },

  "work-wakes: a holder parks a dead thread whose move is half done"(stage) {
    const { first, second, driver, slot } = stage;
    stage.startFreshPages();
    for (let count = 0; count < 4; count++) first.run("push");
    stage.requestCycle();
    const isCopying = () =>
      driver.isAboutTo(/v128|i64.load/) && (driver.isIn("copyLiveGranules") || driver.isIn("tryCopyChunk"));
    driver.until(() => stage.phase === Phase.Relocate && isCopying());
    driver.die();
    first.begin("holdOthers", HOLD_MS).untilAboutTo(READ, driver.attached.record + THREAD_STATUS);
    second.begin("releaseDead", driver.hostId).until(() => second.isIn("leaveSafeRegion"));
    demandEnd(first, [second], "a hold");
    demandEnd(first.begin("heal", slot, first.wordAt(slot)), [], "a holder's load");
  },

  "work-wakes: threads stay parked for a holder that has died"(stage) {
    const { first, world } = stage;
    // A thread that verifies would also end the parking, as the verifier's own.
    world.gauges.write(Gauge.Modes, 0);
    const [second, reporter] = [new Actor(world), new Actor(world)];
    first.run("holdOthers", HOLD_MS);
    first.begin("pinAfter", 0).die();
    second.begin("overwrite");
    demandEnd(reporter.begin("releaseDead", first.hostId), [second], "the report of the death");
    demandEnd(second, [], "a parked thread's call");
  },
};
