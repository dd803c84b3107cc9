// Cells of blocks: the free manual ones that a thread keeps, and those that are taken during a sweep.

import assert from "node:assert/strict";
import { Phase } from "../../../dist/assembly/layout/gauges.js";
import { STATUS_SAFE } from "../../../dist/assembly/layout/heap.js";
import { Actor, Driver } from "../support/stage.js";
import { allocateNode, nodeType, pageOf, restage, runCycle, stepAtMost, whileRunning, wordsOf } from "./moves.js";

const CELL_BYTES = 1500;
/** Twice this uses up a block, so that every cell that went back to it comes out again. */
const CELLS = 40;
/** Of accesses. They span the return of two cells to their block. */
const DELAYS = Array.from({ length: 12 }, (_, index) => 4 * index);

const SHARED_BLOCK_BYTES = 16_000;
const SOLE_CELL_BYTES = 130_000;

function takeCells(actor, count) {
  return whileRunning(actor, () => Array.from({ length: count }, () => actor.run("manual_alloc", CELL_BYTES)));
}

/** Each starts to empty the first thread's cache, and returns who is doing so. */
const EMPTIERS = [
  ({ first }) => first.begin("detach"),
  (stage) => {
    stage.requestCycle();
    stage.driver.until(() => stage.phase === Phase.Roots || stage.phase === Phase.Mark);
    stage.driver.until(() => stage.first.status !== STATUS_SAFE);
    return stage.driver;
  },
];

function dieWhileEmptying(stage, startEmptying, delay) {
  const { first, second } = stage;
  const [kept, freed] = takeCells(first, 2);
  whileRunning(first, () => first.run("manual_free", freed));
  const victim = startEmptying(stage);
  // It reads the link in the first cell of the chain.
  victim.untilAboutTo(/load/, freed);
  stepAtMost(victim, delay, () => false);
  victim.die();
  second.run("releaseDead", victim.hostId);
  if (stage.phase !== Phase.Idle) new Driver(stage.world).finishCycle();
  const other = victim === first ? new Actor(stage.world) : first;
  const cells = [kept, ...takeCells(second, CELLS), ...takeCells(other, CELLS)];
  assert.equal(new Set(cells).size, cells.length, "A cell is handed out twice.");
}

/** Returns false if the sweep was over by then. */
function allocateDuringSweep(stage, delay) {
  const { first, driver } = stage;
  const sizes = [SHARED_BLOCK_BYTES, SOLE_CELL_BYTES];
  for (const bytes of sizes) allocateNode(stage, first, bytes);
  stage.requestCycle();
  driver.until(() => stage.phase === Phase.Sweep);
  stepAtMost(driver, delay, () => stage.phase !== Phase.Sweep);
  const wasSweeping = stage.phase === Phase.Sweep;
  const nodes = sizes.map((bytes) => {
    first.begin("framedAllocate", bytes, nodeType(stage));
    // Unless the driver has stopped with the lock, this is enough.
    stepAtMost(first, 3000, () => first.isIdle);
    first.until(() => first.isIdle || void driver.step());
    wordsOf(stage)[first.result / 4] = bytes;
    return first.result;
  });
  driver.finishCycle();
  const assertWhole = (node, index) =>
    assert(first.run("isPagePinned", pageOf(node)) && first.wordAt(node) === sizes[index], "A live cell is freed.");
  nodes.forEach(assertWhole);
  runCycle(stage);
  nodes.forEach(assertWhole);
  return wasSweeping;
}

export const CELL_RACES = {
  "one-owner: a cell leaves its chain after it is back in its block"(stage) {
    for (const emptier of EMPTIERS) for (const delay of DELAYS) dieWhileEmptying(restage(stage), emptier, delay);
  },

  "born-live: a shared block is swept like a sole cell"(stage) {
    for (let delay = 0; allocateDuringSweep(restage(stage), delay); delay += 60);
  },
};
