// Moves that these races share. They call the collector as compiled code would, so that no toolchain decides what is
// held.

import { HEADER_BYTES, PAGE_BYTES, STATUS_SAFE, TAG_MASK, THREAD_STATUS } from "../../../dist/assembly/layout/heap.js";
import { Stage } from "../support/stage.js";

export const pageOf = (address) => Math.floor(address / PAGE_BYTES);

export const wordsOf = ({ world }) => new Uint32Array(world.memory.buffer);

/** Right only while the slot is healed. */
export const addressIn = (stage, slot) => wordsOf(stage)[slot / 4] & ~TAG_MASK;

/** For a race that is run again from its start, with the same bug. */
export const restage = ({ world }, layout) => new Stage(world, world.plantedBug, layout);

/** The actor is a running thread throughout `body`. */
export function whileRunning(actor, body) {
  actor.run("leave_safe_region");
  actor.run("poll");
  const result = body();
  wordsOf(actor)[(actor.attached.record + THREAD_STATUS) / 4] = STATUS_SAFE;
  return result;
}

/** The type of the slot's holder, which any payload of zeros suits. */
export const nodeType = (stage) => wordsOf(stage)[(pageOf(stage.slot) * PAGE_BYTES + 16 - HEADER_BYTES) / 4];

/** Nothing refers to the new node. Returns its address. */
export function allocateNode(stage, actor, bytes) {
  return whileRunning(actor, () => actor.run("alloc", bytes, nodeType(stage)));
}

export function runCycle(stage) {
  stage.requestCycle();
  stage.driver.finishCycle();
}

/** Afterwards all is old, so the next small objects have their page to themselves, and no other page moves. */
export function collectFully({ first, driver }) {
  first.run("requestFullCollection");
  driver.finishFullCollection();
}

/** Stops sooner if `isThere`. */
export function stepAtMost(actor, accesses, isThere) {
  for (let made = 0; made < accesses && !isThere(); made++) actor.step();
}
