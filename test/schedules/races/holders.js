// The search for the object that a raw address lies in, against pages that are filled, slid or reused.

import assert from "node:assert/strict";
import { Gauge, Phase } from "../../../dist/assembly/layout/gauges.js";
import { GRANULE_BYTES, HEADER_BYTES, PAGE_BYTES } from "../../../dist/assembly/layout/heap.js";
import { addressIn, allocateNode, collectFully, nodeType, pageOf, runCycle, whileRunning, wordsOf } from "./moves.js";

/** They fill more than two chunks. */
const CHAIN_NODES = 200;
/** Offsets in one of the program's small nodes. */
const LOOSE_EDGE = 16;
const LAST_WORD = 36;

function assertHolder(actor, node, offset) {
  const holder = whileRunning(actor, () => actor.run("holder_of", node + offset));
  assert.equal(holder, node, "An address is given the wrong holder.");
}

function pushChain({ first }) {
  for (let count = 0; count < CHAIN_NODES; count++) first.run("push");
}

/** The chain's slots must be healed. */
function assertHoldersOfChain(stage) {
  let nodes = 0;
  for (let node = addressIn(stage, stage.slot); node; node = addressIn(stage, node + LOOSE_EDGE), nodes++) {
    assertHolder(stage.first, node, LAST_WORD);
  }
  assert.equal(nodes, CHAIN_NODES);
}

/** Each granule of the padding starts like a node of its own, so that a search that starts there is misled. */
function fillWithHeaders(stage, node, bytes) {
  for (let granule = node + 4 * GRANULE_BYTES; granule < node + bytes; granule += GRANULE_BYTES) {
    wordsOf(stage).set([nodeType(stage), 1000], (granule - HEADER_BYTES) / 4);
  }
}

function lookUpInReusedPage(stage) {
  const { first } = stage;
  collectFully(stage);
  const start = allocateNode(stage, first, 2000);
  const dead = allocateNode(stage, first, 2000);
  assertHolder(first, dead, 1000);
  runCycle(stage);
  const node = allocateNode(stage, first, 6000);
  assert.equal(node, start, "The race is out of date: the page is not reused.");
  fillWithHeaders(stage, node, 6000);
  assertHolder(first, node, dead + 900 - node);
}

export const HOLDER_RACES = {
  "fresh-tag: a freed page keeps its stripe notes": lookUpInReusedPage,
  "fresh-tag: recent objects outlast a handshake": lookUpInReusedPage,

  "fresh-tag: a page that has slid keeps its stripe notes"(stage) {
    const { first, second, driver, slot } = stage;
    const { gauges } = stage.world;
    collectFully(stage);
    // The chain slides by no whole number of nodes.
    allocateNode(stage, first, 56);
    pushChain(stage);
    assertHoldersOfChain(stage);
    const before = addressIn(stage, slot);
    stage.requestCycle();
    driver.until(() => stage.phase === Phase.Protect);
    while (gauges.read(Gauge.UsedPages) < gauges.read(Gauge.CapacityPages)) second.run("takePage");
    driver.finishCycle();
    assert.equal(first.run("framedLoad", slot), before - 64, "The race is out of date: nothing slides.");
    assertHoldersOfChain(stage);
  },

  "pin-or-move: a search walks over chunks that are not copied yet"(stage) {
    const { first, driver, slot } = stage;
    collectFully(stage);
    pushChain(stage);
    const before = addressIn(stage, slot);
    stage.requestCycle();
    driver.until(() => stage.phase === Phase.Relocate);
    driver.untilAboutTo(/cmpxchg/);
    // Its barrier copies only the last chunk.
    const newest = first.run("framedLoad", slot);
    assert.notEqual(pageOf(newest), pageOf(before), "The race is out of date: the page does not move.");
    assert.equal(newest % PAGE_BYTES, before % PAGE_BYTES);
    assertHolder(first, newest, LAST_WORD);
    driver.finishCycle();
    assertHoldersOfChain(stage);
  },
};
