// Copies the objects of one block at a time to their targets, a piece at a time. Only a thread that needs one of them
// waits, and it helps. Pieces go from the last to the first, and a target is at least a page away from its source. So
// a block may slide up over itself, and each piece can still be copied again after a death.

import { Gauge } from "../../layout/gauges";
import { HEADER_BYTES, PAGE_BYTES } from "../../layout/heap";
import { LINE_BYTES } from "../base/atomics";
import { count, gauge } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import { addFreeRun, forgetFreeCells, formatBlock, listBlock } from "../blocks/block";
import { freeScrubbedPage, scrubPage } from "../memory/free-pages";
import { old } from "../memory/generation";
import { clearMarks, describe, pageOf, startOf, untagged } from "../memory/page";
import { moveRemembered } from "../memory/remembered-set";
import { Lock } from "../threads/lock";
import { backOff } from "../threads/thread";
import { cellOf, tagBlock } from "./block-records";
import { Forwarding, Move } from "./forwarding";
import { tryPin } from "./pinning";

/** Guards the carry, and the plan for the next. */
export const carryLock = changetype<Lock>(memory.data(LINE_BYTES, 16));

@final @unmanaged
class Carry {
  /** Of the block that is being copied, or 0. */
  record: usize;
  cellsLeft: u32;
  /** Of the last of those. */
  copiedBytes: u32;
  pages: u32;
  sizeClass: u32;
  /** How many pages the block slides up, or 0 if its objects go to other blocks. */
  shift: u32;
  freedPages: u32;
}

const carry = changetype<Carry>(memory.data(offsetof<Carry>(), 4));

@inline
export function isCarrying(): bool {
  return carry.record != 0;
}

/** For a claimed record whose cells have targets. Call with the lock. */
export function startCarry(forwarding: Forwarding, shift: u32): void {
  const block = describe(forwarding.page);
  beginUnstoppable();
  carry.record = changetype<usize>(forwarding);
  carry.cellsLeft = forwarding.cells;
  carry.copiedBytes = carry.freedPages = 0;
  carry.pages = block.pages;
  carry.sizeClass = block.sizeClass;
  carry.shift = shift;
  forwarding.state.value = Move.Copying;
  endUnstoppable();
}

function copyPiece(forwarding: Forwarding): void {
  const cell = cellOf(forwarding, carry.cellsLeft - 1);
  const bytes = min<u32>(cell.footprint - carry.copiedBytes, PAGE_BYTES);
  const offset = cell.footprint - carry.copiedBytes - bytes - HEADER_BYTES;
  if (bytes) {
    memory.copy(cell.target + offset, untagged(cell.source) + offset, bytes);
    moveRemembered(cell.target + offset, untagged(cell.source) + offset, bytes);
  }
  spend(8 + (bytes >> 6));
  beginUnstoppable();
  gauge(Gauge.RelocatedBytes).add(bytes);
  carry.copiedBytes += bytes;
  if (carry.copiedBytes == cell.footprint) {
    carry.cellsLeft--;
    carry.copiedBytes = 0;
  }
  endUnstoppable();
}

/** All its pages are old already: the plan made a block of those that it slides into. */
function formatSlidBlock(forwarding: Forwarding, first: u32): void {
  const block = formatBlock(first, carry.pages, carry.sizeClass, old.liveSpace);
  forgetFreeCells(block);
  block.pristine = false;
  for (let index: u32 = 0; index < forwarding.cells; index++) {
    const cell = cellOf(forwarding, index);
    clearMarks(pageOf(cell.source) + carry.shift);
    if (!cell.footprint) addFreeRun(block, untagged(cell.source) + startOf(carry.shift), 1);
  }
  tagBlock(first);
}

function freeNextPage(forwarding: Forwarding): void {
  const page = <u32>forwarding.page + carry.freedPages;
  clearMarks(page);
  scrubPage(page);
  spend(16);
  beginUnstoppable();
  freeScrubbedPage(page);
  carry.freedPages++;
  endUnstoppable();
}

function finishCarry(forwarding: Forwarding): void {
  const slidTo = carry.shift ? <u32>forwarding.page + carry.shift : 0;
  if (slidTo) formatSlidBlock(forwarding, slidTo);
  beginUnstoppable();
  count(slidTo ? Gauge.SlidBlocks : Gauge.EmptiedBlocks);
  carry.record = 0;
  forwarding.state.value = Move.Done;
  endUnstoppable();
  // Only now, as a cell that has been taken must not be formatted again. After a death, the next sweep lists it.
  if (slidTo) listBlock(slidTo);
}

/** One short step. Call with the lock. */
export function carryOn(): void {
  const forwarding = changetype<Forwarding>(carry.record);
  if (carry.cellsLeft) copyPiece(forwarding);
  else if (carry.freedPages < (carry.shift ? carry.shift : carry.pages)) freeNextPage(forwarding);
  else finishCarry(forwarding);
}

/**
 * For a barrier. A block whose turn has not come is pinned, so no thread waits for any other block's copy. Returns
 * once the record is pinned or done.
 */
export function awaitBlock(forwarding: Forwarding): void {
  for (let round: u32 = 0, state: u32; (state = forwarding.state.value) != Move.Pinned && state != Move.Done;) {
    if (state == Move.Candidate) {
      tryPin(forwarding);
    } else if (state == Move.Copying && carryLock.tryAcquire()) {
      if (carry.record == changetype<usize>(forwarding)) carryOn();
      carryLock.release();
    } else {
      backOff(round++);
    }
  }
}
