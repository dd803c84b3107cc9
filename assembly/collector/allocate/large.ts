// Medium and large objects, and small ones that must not move, which lie in blocks that all threads share.

import { Gauge } from "../../layout/gauges";
import { GRANULE_BYTES, HEADER_BYTES, PAGE_BYTES, SMALL_LIMIT } from "../../layout/heap";
import { gauge, reading } from "../base/gauges";
import { Address } from "../base/slot";
import { BlockLists, blockLock, collectedBlocks, formatBlock, takeCell, zeroCell } from "../blocks/block";
import {
  FIRST_TRACED_SMALL_CLASS,
  SOLE_CELL,
  classOf,
  looseClassOf,
  pagesFor,
  pagesOfClass,
  smallClassOf,
} from "../blocks/size-classes";
import { noteWaste, pagesKeptForPacking } from "../blocks/waste";
import { isMarkedPastThisThread, newYoungSpace } from "../memory/births";
import { takeHighRun } from "../memory/free-pages";
import { headerOf } from "../memory/object";
import { describe, granuleOf, pageOf, startOf } from "../memory/page";
import { tables } from "../memory/tables";
import { tagBlock } from "../relocate/block-records";
import { obtainRun } from "./obtain";
import { pace } from "./pacing";
import { hasPagesToSpare } from "./reserve";

/** Each class may keep a mostly free block, so none is longer than this share of the heap until others waste more. */
const SMALL_HEAP_SHARE: u32 = 96;

/** Loose classes waste up to half, so they are used only while the heap has fewer pages in use than this. */
const MOST_LOOSE_PAGES: u32 = 256;

/** Whether the cell that was handed out last is known to be zero. */
let cellIsZero = false;

/** The bytes whose marks share a word. */
const MARK_WORD_SPAN: u32 = 64 * GRANULE_BYTES;

/**
 * born-live: a sole marker rewrites a word of marks without atomics, and would erase the mark of a new
 * cell in that word. So a block of such small cells is left for its sweep to list again.
 */
function firstUsableBlock(lists: BlockLists, sizeClass: u32): u32 {
  let page: u32;
  while (
    (page = lists.first(sizeClass)) &&
    lists == collectedBlocks &&
    describe(page).cellBytes < MARK_WORD_SPAN &&
    isMarkedPastThisThread(page)
  ) {
    lists.remove(page);
  }
  return page;
}

function takeListedCell(lists: BlockLists, sizeClass: u32): usize {
  if (!lists.first(sizeClass)) return 0;
  let cell: usize = 0;
  blockLock.of(sizeClass).acquire();
  const page = firstUsableBlock(lists, sizeClass);
  if (page) {
    const block = describe(page);
    cell = takeCell(block);
    cellIsZero = block.pristine;
    // Type -1 has no references. It stays if this thread dies before the object is whole.
    headerOf(cell).typeId = u32.MAX_VALUE;
    headerOf(cell).payloadBytes = 0;
    if (!block.freeCells) lists.remove(page);
    // Its neighbours still need tracing, so this one object is born live by a mark.
    if (lists == collectedBlocks && isMarkedPastThisThread(page)) tables.marks.set(granuleOf(cell));
  }
  blockLock.of(sizeClass).release();
  return cell;
}

/** Returns 0 if a listed block turned up while it waited for pages. */
function takeCellOfNewBlock(lists: BlockLists, sizeClass: u32, footprint: u32): usize {
  let pages = pagesOfClass(sizeClass, footprint);
  const leastPages = pagesFor(footprint);
  const kept = pagesKeptForPacking();
  const isAffordable = (kept != 0 || pages <= tables.endPage / SMALL_HEAP_SHARE) && hasPagesToSpare(pages + kept);
  let first = pages > leastPages && isAffordable ? takeHighRun(pages, false) : 0;
  if (!first) {
    first = obtainRun(leastPages, lists, sizeClass);
    if (!first) return 0;
    // In a small or tight heap, a snug block is better.
    if (pages > leastPages) sizeClass = SOLE_CELL;
    pages = leastPages;
  }
  const block = formatBlock(first, pages, sizeClass, lists == collectedBlocks ? newYoungSpace() : 0);
  if (lists == collectedBlocks && sizeClass != classOf(footprint) && footprint > <u32>SMALL_LIMIT)
    noteWaste(pages, u32(block.freeCells) * footprint);
  if (lists == collectedBlocks) tagBlock(first);
  cellIsZero = block.pristine;
  const cell = takeCell(block);
  if (block.freeCells) {
    blockLock.of(sizeClass).acquire();
    lists.add(first);
    blockLock.of(sizeClass).release();
  }
  return cell;
}

function obtainCellOfClass(lists: BlockLists, sizeClass: u32, footprint: u32): usize {
  let cell: usize = 0;
  while (!cell && !(cell = takeListedCell(lists, sizeClass))) cell = takeCellOfNewBlock(lists, sizeClass, footprint);
  return cell;
}

/** A safepoint. */
export function obtainCell(lists: BlockLists, footprint: u32): usize {
  return obtainCellOfClass(lists, classOf(footprint), footprint);
}

/** Leaves untouched pages untouched. */
export function zeroUsedPages(start: usize, end: usize): void {
  while (start < end) {
    const next = min(startOf(pageOf(start)) + PAGE_BYTES, end);
    if (describe(pageOf(start)).used) memory.fill(start, 0, next - start);
    start = next;
  }
}

function allocateCell(sizeClass: u32, footprint: u32, skippedBytes: u32): usize {
  pace(footprint);
  const object = obtainCellOfClass(collectedBlocks, sizeClass, footprint);
  const block = describe(describe(pageOf(object)).head);
  gauge(Gauge.AllocatedBytes).add(block.cellBytes);
  if (block.sizeClass == SOLE_CELL) zeroUsedPages(object + skippedBytes, object + footprint - HEADER_BYTES);
  else if (!cellIsZero) zeroCell(object, footprint, skippedBytes);
  return object;
}

/** During churn, the dozens of tight classes would each open a long block, and together overflow the cache. */
@inline
function prefersLooseClass(): bool {
  const mostPages = min(MOST_LOOSE_PAGES, reading(Gauge.CapacityPages) >> 3);
  return reading(Gauge.OwnCycleUnits) != 0 && reading(Gauge.UsedPages) < mostPages;
}

/** The first `skippedBytes` of the payload may be left as they are. */
export function allocateLarge(footprint: u32, skippedBytes: u32): Address {
  return allocateCell(prefersLooseClass() ? looseClassOf(footprint) : classOf(footprint), footprint, skippedBytes);
}

export function allocateSmallInPlace(footprint: u32): usize {
  return allocateCell(FIRST_TRACED_SMALL_CLASS + smallClassOf(footprint), footprint, 0);
}
