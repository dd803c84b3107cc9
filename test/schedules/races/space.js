// Gaps, and what only a full compaction moves: pages with held objects, buffers and large objects.

import assert from "node:assert/strict";
import { Gauge, OldState, Phase } from "../../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES, TAG_MASK, TAG_TABLE } from "../../../dist/assembly/layout/heap.js";
import { allocateNode, collectFully, nodeType, pageOf, restage, runCycle, whileRunning, wordsOf } from "./moves.js";

const NODE_BYTES = 64;

const read = ({ world }, name) => world.gauges.read(Gauge[name]);

function openGaps(stage) {
  stage.first.run("pinNew");
  collectFully(stage);
}

/** There is no page to spare throughout `body`, so what it allocates is cut from a gap. */
function inGap(stage, body) {
  const capacity = read(stage, "CapacityPages");
  const gapBytes = read(stage, "GapBytes");
  stage.world.gauges.write(Gauge.CapacityPages, read(stage, "UsedPages"));
  const result = body();
  stage.world.gauges.write(Gauge.CapacityPages, capacity);
  assert(read(stage, "GapBytes") < gapBytes, "The race is out of date: no gap is used.");
  return result;
}

/** As compiled code does it: the new node gets its field with no barrier. The thread must be running. */
function publishNewborn(stage, target) {
  const { first, slot, world } = stage;
  const node = inGap(stage, () => first.run("alloc", NODE_BYTES, nodeType(stage)));
  const tag = world.bytes[TAG_TABLE + pageOf(target)] & TAG_MASK;
  wordsOf(stage)[(node + (slot % PAGE_BYTES) - 16) / 4] = target | tag;
  first.run("store", slot, node);
}

/** The pages of a full compaction's first round are chosen, and none is protected yet. */
function untilChosen(stage) {
  stage.first.run("requestFullCollection");
  stage.driver.until(() => stage.phase === Phase.SelectOld);
  stage.driver.until(() => stage.phase === Phase.Protect);
}

function withView(stage) {
  stage.second.run("makeView");
  untilChosen(stage);
}

/** The first thread asks for a run that takes a slide, and stops as the pages are chosen. Returns the crate's. */
function untilShove(stage) {
  const { first } = stage;
  collectFully(stage);
  // Some free pages apart, so that a young one need not be in the way.
  first.run("allocatePages", 3);
  whileRunning(first, () => first.run("manual_alloc", 2 * PAGE_BYTES));
  const free = read(stage, "CapacityPages") - read(stage, "UsedPages");
  first.run("allocatePages", Math.floor(0.3 * free));
  first.run("makeCrate", Math.floor(0.4 * free));
  first.begin("allocatePages", Math.floor(0.45 * free));
  for (let rounds = 0; rounds < 3; rounds++) {
    first.until(() => stage.phase !== Phase.SelectOld);
    first.until(() => stage.phase === Phase.SelectOld);
  }
  return Math.floor(0.4 * free);
}

function assertSlid(stage) {
  stage.second.run("checkCrate");
  assert.equal(read(stage, "SlidBlocks"), 1, "The race is out of date: nothing slides.");
}

function untilPiecesCopied(stage, pieces) {
  const before = read(stage, "RelocatedBytes");
  stage.first.until(() => read(stage, "RelocatedBytes") - before >= pieces * PAGE_BYTES);
}

export const SPACE_RACES = {
  "born-live: an object in a gap is not marked"(stage) {
    openGaps(stage);
    stage.first.run("requestFullCollection");
    stage.driver.until(() => read(stage, "OldState") === OldState.Marked);
    inGap(stage, () => stage.first.run("overwrite"));
    stage.driver.finishFullCollection();
    stage.first.run("grab");
  },

  "remembered: a newborn in a gap is not remembered"(stage) {
    openGaps(stage);
    const young = allocateNode(stage, stage.second, NODE_BYTES);
    whileRunning(stage.first, () => publishNewborn(stage, young));
    runCycle(stage);
  },

  "born-live: what an unscanned thread gives a newborn is not shaded"(stage) {
    const { first, second, driver } = stage;
    openGaps(stage);
    const young = allocateNode(stage, second, NODE_BYTES);
    whileRunning(first, () => {
      stage.requestCycle();
      driver.until(() => stage.phase === Phase.BarrierOn && first.isAskedToPoll);
      first.run("poll");
      publishNewborn(stage, young);
      // The remembered set is drained before this thread answers again.
      driver.untilStuck();
    });
    driver.finishCycle();
  },

  "pin-or-move: a squeeze ignores an object that is held after its plan"(stage) {
    const { first, driver, slot } = stage;
    collectFully(stage);
    first.run("pinNew");
    allocateNode(stage, first, 4000);
    const id = first.run("overwrite");
    untilChosen(stage);
    const address = first.run("loadHeldInPlace", slot);
    driver.finishFullCollection();
    assert.equal(first.wordAt(address), id, "A held object has moved.");
  },

  "pin-or-move: a frame does not pin the buffer of its view"(stage) {
    withView(stage);
    stage.first.begin("useViewAfterNap").untilNap();
    stage.driver.finishFullCollection();
    stage.first.finish();
  },

  "pin-or-move: a barrier does not repair a view"(stage) {
    withView(stage);
    stage.driver.until(() => stage.phase === Phase.Heal);
    stage.first.run("useViews");
  },

  "pin-or-move: a pin ends the watch on a page of views"(stage) {
    withView(stage);
    stage.driver.until(() => stage.phase === Phase.Pin);
    stage.first.run("useNeighbour");
    stage.driver.until(() => stage.phase === Phase.Heal);
    stage.first.run("useViews");
  },

  "pin-or-move: a buffer with a young view moves"(stage) {
    withView(stage);
    stage.first.run("shareView");
    stage.driver.finishFullCollection();
    stage.first.run("useViews");
  },

  "pin-or-move: the buffer of a held view moves"(stage) {
    withView(stage);
    const address = stage.first.run("addressOfView");
    stage.driver.until(() => stage.phase === Phase.Heal);
    stage.first.run("useViewAt", address);
  },

  "remembered: a block leaves its remembered slots behind"(stage) {
    untilShove(stage);
    stage.first.until(() => stage.phase === Phase.Protect);
    stage.second.run("fillCrate");
    const cycles = read(stage, "YoungCycles");
    stage.first.until(() => read(stage, "SlidBlocks") > 0);
    assert.equal(read(stage, "YoungCycles"), cycles, "The race is out of date: the slide comes in a later round.");
    stage.first.finish();
    runCycle(stage);
    assertSlid(stage);
  },

  "pin-or-move: a block is copied by the sizes that were listed"(stage) {
    untilShove(stage);
    // As for an array that is extended into its cell once the block has been chosen.
    const size = stage.second.run("addressOfCrate") / 4 - 1;
    wordsOf(stage)[size] -= 2 * PAGE_BYTES;
    stage.first.until(() => stage.phase === Phase.Protect);
    wordsOf(stage)[size] += 2 * PAGE_BYTES;
    stage.first.until(() => read(stage, "SlidBlocks") > 0);
    stage.first.finish();
    assertSlid(stage);
  },

  "pin-or-move: a barrier does not wait for a block that is being copied"(unused) {
    // The thread that copies is stopped, or dies, at several points of a piece. The other finishes for it.
    for (const accesses of [0, 15, 40]) {
      const stage = restage(unused);
      const { first, second } = stage;
      untilPiecesCopied(stage, untilShove(stage) - 2);
      for (let made = 0; made < accesses; made++) first.step();
      first.die();
      second.run("releaseDead", first.hostId);
      assertSlid(stage);
    }
  },
};
