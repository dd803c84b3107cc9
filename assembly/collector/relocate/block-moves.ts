// Finds new places for medium and large objects, in the first round of a full compaction. The driver takes the blocks
// that have records from the top down. Medium objects are packed by size class, and all leave the window.

import { GRANULE_BYTES, SMALL_LIMIT } from "../../layout/heap";
import { Word } from "../base/atomics";
import { spend, unitsLeft } from "../base/work-budget";
import { blockLock, collectedBlocks, formatBlock, listBlock, takeCell } from "../blocks/block";
import { SOLE_CELL, cellBytesOfClass, cellsOfClass, classOf, pagesFor } from "../blocks/size-classes";
import { noteWaste, pagesKeptForPacking } from "../blocks/waste";
import { takeRunIn } from "../memory/free-pages";
import { old } from "../memory/generation";
import { Kind, describe, isOld, startOf, tagged, untagged } from "../memory/page";
import { frontier } from "../memory/sections";
import { MOST_CLASSES, tables } from "../memory/tables";
import { self } from "../threads/thread";
import { cellOf, isBlockStuck, liveCellsOf, remeasureCells, tagBlock, unprotectCells } from "./block-records";
import { carryLock, carryOn, isCarrying, startCarry } from "./carry";
import { Forwarding, Move, forwardingOf, hasForwarding } from "./forwarding";
import { tryPin } from "./pinning";
import { isInSegment, isShoving, mustLeave, takeRunAside } from "./window";

/** The next page to look at, or 0. Blocks outside the window's segment take a lap of their own, which comes first. */
const cursor = changetype<Word>(memory.data(4, 4));
const isLastLap = changetype<Word>(memory.data(4, 4));

/** The chosen objects of the class that have no target yet. A death may leave it too high. */
@inline
function waitingIn(sizeClass: u32): Word {
  return changetype<Word>(tables.waitingCells + (sizeClass << 2));
}

/** For a block whose longest object has this footprint. It may have been given a class that wastes more. */
export function packingClassOf(first: u32, footprint: u32): u32 {
  // A trim can make an object small, but the small classes are for raw data.
  const sizeClass = classOf(max<u32>(footprint, SMALL_LIMIT + GRANULE_BYTES));
  return sizeClass == SOLE_CELL ? describe(first).sizeClass : sizeClass;
}

function longestCellOf(forwarding: Forwarding): u32 {
  let longest: u32 = 0;
  for (let index: u32 = 0; index < forwarding.cells; index++)
    longest = max(longest, cellOf(forwarding, index).footprint);
  return longest;
}

function targetClassOf(forwarding: Forwarding): u32 {
  const sizeClass = packingClassOf(forwarding.page, longestCellOf(forwarding));
  // All of a block's objects must fit in one new block, and after a trim their class may have fewer cells.
  const fits = sizeClass == SOLE_CELL || liveCellsOf(forwarding) <= cellsOfClass(sizeClass);
  return fits ? sizeClass : describe(forwarding.page).sizeClass;
}

export function resetBlockMoves(): void {
  memory.fill(tables.waitingCells, 0, (SOLE_CELL + 1) << 2);
  cursor.value = isLastLap.value = 0;
}

export function expectBlock(forwarding: Forwarding): void {
  waitingIn(targetClassOf(forwarding)).add(liveCellsOf(forwarding));
  cursor.value = frontier.value - 1;
}

/** Takes targets from the old blocks of the class if they have enough. Returns how many free cells they lack. */
function takeListedTargets(forwarding: Forwarding, sizeClass: u32): u32 {
  let lacking = liveCellsOf(forwarding);
  blockLock.of(sizeClass).acquire();
  for (let page = collectedBlocks.first(sizeClass); page && lacking; page = describe(page).nextListed) {
    if (isOld(page)) lacking -= min<u32>(lacking, describe(page).freeCells);
  }
  for (let index: u32 = 0, page = collectedBlocks.first(sizeClass); !lacking && index < forwarding.cells; index++) {
    if (!cellOf(forwarding, index).footprint) continue;
    while (!isOld(page) || !describe(page).freeCells) page = describe(page).nextListed;
    // So that a death leaves no full block on the list.
    if (describe(page).freeCells == 1) collectedBlocks.remove(page);
    cellOf(forwarding, index).target = takeCell(describe(page));
  }
  blockLock.of(sizeClass).release();
  return lacking;
}

/** It has no marks, so whatever a death leaves unused goes with the next old sweep. Returns its first page, or 0. */
function openOldBlock(first: u32, pages: u32, sizeClass: u32): u32 {
  if (!first) return 0;
  formatBlock(first, pages, sizeClass, old.liveSpace);
  tagBlock(first);
  return first;
}

/** Returns false if there is no run for it, or it would gain nothing. */
function openPackedBlock(forwarding: Forwarding, sizeClass: u32, cells: u32): bool {
  const first: u32 = forwarding.page;
  const pages = describe(first).pages;
  const newPages = pagesFor(cells * cellBytesOfClass(sizeClass, 0));
  const isDenser = newPages * liveCellsOf(forwarding) < pages * cells;
  if (!isDenser && !mustLeave(first, pages)) return false;
  let run = takeRunAside(newPages, first);
  // The pages that were kept for packing may be below the block, and among the low ones that runs leave alone.
  if (!run && isDenser && pagesKeptForPacking()) run = takeRunIn(newPages, tables.firstPage, frontier.value, false);
  if (!run) return false;
  listBlock(openOldBlock(run, newPages, sizeClass));
  if (cells < cellsOfClass(sizeClass)) noteWaste(newPages, cells * longestCellOf(forwarding));
  return true;
}

/** A block is cut short to the cells that are still waiting, or if there is no longer run. */
function packIntoClass(forwarding: Forwarding, sizeClass: u32): bool {
  const live = liveCellsOf(forwarding);
  const lacking = takeListedTargets(forwarding, sizeClass);
  if (!lacking) return true;
  const wantedCells = min(max(waitingIn(sizeClass).value, live) - live + lacking, cellsOfClass(sizeClass));
  for (let cells = wantedCells; ; cells = max(cells > 3 ? (cells + 1) >> 1 : cells - 1, lacking)) {
    if (openPackedBlock(forwarding, sizeClass, cells)) return !takeListedTargets(forwarding, sizeClass);
    if (cells <= lacking || !pagesKeptForPacking()) break;
  }
  if (wantedCells > lacking) noteWaste(describe(forwarding.page).pages, live * longestCellOf(forwarding));
  return false;
}

function moveSoleCell(forwarding: Forwarding): bool {
  const pages = describe(forwarding.page).pages;
  const opened = openOldBlock(takeRunAside(pages, forwarding.page), pages, SOLE_CELL);
  if (opened) cellOf(forwarding, 0).target = takeCell(describe(opened));
  return opened != 0;
}

/** Takes the free pages just above the block. Returns how many. */
function planSlide(forwarding: Forwarding): u32 {
  const end = <u32>forwarding.page + describe(forwarding.page).pages;
  const shift = tables.freePages.nextClear(end, frontier.value) - end;
  if (!shift || !openOldBlock(takeRunIn(shift, end, end + shift), shift, SOLE_CELL)) return 0;
  for (let index: u32 = 0; index < forwarding.cells; index++) {
    const cell = cellOf(forwarding, index);
    cell.target = cell.footprint ? untagged(cell.source) + startOf(shift) : 0;
  }
  return shift;
}

/** Returns false if the block stays. */
function tryStartCarry(forwarding: Forwarding): bool {
  const first: u32 = forwarding.page;
  if (isBlockStuck(first)) tryPin(forwarding);
  if (!forwarding.state.replace(Move.Candidate, Move.Claimed + self.index)) return false;
  remeasureCells(forwarding);
  const sizeClass = targetClassOf(forwarding);
  const isSoleInTheWay = describe(first).sizeClass == SOLE_CELL && mustLeave(first, describe(first).pages);
  const leaves =
    (sizeClass != SOLE_CELL && packIntoClass(forwarding, sizeClass)) || (isSoleInTheWay && moveSoleCell(forwarding));
  const shift = !leaves && isShoving() ? planSlide(forwarding) : 0;
  if (leaves || shift) startCarry(forwarding, shift);
  else forwarding.state.value = Move.Pinned;
  return leaves || shift != 0;
}

function takeTurn(first: u32): void {
  if (!isOld(first) || describe(first).kind != <u8>Kind.Block || !hasForwarding(first)) return;
  const forwarding = forwardingOf(tagged(startOf(first)));
  if (!forwarding.awaitsTurn || (isInSegment(first) && !isLastLap.value)) return;
  const waiting = waitingIn(targetClassOf(forwarding));
  const moves = tryStartCarry(forwarding);
  waiting.value -= min(waiting.value, liveCellsOf(forwarding));
  spend(64);
  if (!moves) {
    unprotectCells(forwarding);
    listBlock(first);
  }
  // Last, or a death would leave cells protected that the next old mark then passes over.
  forwarding.awaitsTurn = false;
}

/** Spends this thread's budget. Returns true once every block has moved or stayed. Driver only. */
export function moveBlocks(): bool {
  while (cursor.value && unitsLeft > 0 && carryLock.tryAcquire()) {
    if (isCarrying()) {
      carryOn();
    } else if (cursor.value >= tables.firstPage) {
      takeTurn(cursor.value);
      cursor.add(-1);
      spend(1);
    } else {
      cursor.value = isLastLap.swap(1) ? 0 : frontier.value - 1;
    }
    carryLock.release();
  }
  return !cursor.value;
}

if (SOLE_CELL >= MOST_CLASSES) ERROR("The size classes have outgrown their table");
