// Each thread's free manual cells, in a chain for each small size class, so that `heap.alloc` and `heap.free` take
// the lock once for a batch. To their blocks the cells are in use. Only the thread touches its chains, or one that is
// answering a handshake for it or burying it. A cell leaves a chain before it goes anywhere else, so a death can
// strand a cell but never free it twice.

import { headerOf } from "../memory/object";
import { describe, pageOf } from "../memory/page";
import { Thread, self } from "../threads/thread";
import { addFreeRun, blockLock, cellCountOf, manualBlocks, releaseBlock, takeCell } from "./block";
import { SMALL_CLASSES } from "./size-classes";

/** Cells of up to about 2 KiB. */
export const CACHED_CLASSES: u32 = 41;
const REFILL_CELLS: u32 = 16;
const MOST_CELLS: u32 = 2 * REFILL_CELLS;

@final @unmanaged
class CachedCell {
  next: usize;
  /** Of the chain from this cell on. */
  length: u32;
}

/** The chains' heads follow the thread's owned blocks. */
@inline
function headEntry(thread: Thread, sizeClass: u32): usize {
  return thread.ownedBlocks + ((SMALL_CLASSES + sizeClass) << 2);
}

@inline
export function isCachedClass(sizeClass: u32): bool {
  return sizeClass < CACHED_CLASSES && self.area != 0;
}

/** Returns 0 if there is none. */
@inline
export function takeCached(thread: Thread, sizeClass: u32): usize {
  const cell = load<usize>(headEntry(thread, sizeClass));
  if (cell) store<usize>(headEntry(thread, sizeClass), changetype<CachedCell>(cell).next);
  return cell;
}

@inline
function lengthOf(sizeClass: u32): u32 {
  const head = load<usize>(headEntry(self, sizeClass));
  return head ? changetype<CachedCell>(head).length : 0;
}

@inline
function push(sizeClass: u32, cell: usize): void {
  headerOf(cell).typeId = 0;
  changetype<CachedCell>(cell).length = lengthOf(sizeClass) + 1;
  changetype<CachedCell>(cell).next = load<usize>(headEntry(self, sizeClass));
  store<usize>(headEntry(self, sizeClass), cell);
}

@inline
export function cache(sizeClass: u32, cell: usize): void {
  if (lengthOf(sizeClass) >= MOST_CELLS) emptyChain(self, sizeClass);
  push(sizeClass, cell);
}

/** Takes what the first listed block has, up to a batch. */
export function refillCache(sizeClass: u32): void {
  blockLock.of(sizeClass).acquire();
  const page = manualBlocks.first(sizeClass);
  if (page) {
    const block = describe(page);
    for (let cells: u32 = 0; cells < REFILL_CELLS && block.freeCells; cells++) push(sizeClass, takeCell(block));
    if (!block.freeCells) manualBlocks.remove(page);
  }
  blockLock.of(sizeClass).release();
}

/**
 * Call with the lock. Returns true if that emptied the block, which is then off its list and for the caller to release.
 */
export function returnToBlock(first: u32, cell: usize): bool {
  const block = describe(first);
  headerOf(cell).typeId = 0;
  addFreeRun(block, cell, 1);
  manualBlocks.add(first);
  // The last small block of a class stays until a full collection, or each lone allocation would format a page.
  const isLastSmall = block.sizeClass < SMALL_CLASSES && !block.nextListed && !block.previousListed;
  if (block.freeCells != cellCountOf(block) || isLastSmall) return false;
  manualBlocks.remove(first);
  return true;
}

function emptyChain(thread: Thread, sizeClass: u32): void {
  blockLock.of(sizeClass).acquire();
  for (let cell: usize; (cell = takeCached(thread, sizeClass));) {
    if (returnToBlock(pageOf(cell), cell)) releaseBlock(pageOf(cell));
  }
  blockLock.of(sizeClass).release();
}

export function emptyCacheOf(thread: Thread): void {
  for (let sizeClass: u32 = 0; sizeClass < CACHED_CLASSES; sizeClass++) {
    if (load<usize>(headEntry(thread, sizeClass))) emptyChain(thread, sizeClass);
  }
}

/** Gives back the empty blocks that `freeManual` has kept. */
export function releaseEmptyManualBlocks(): void {
  for (let sizeClass: u32 = 0; sizeClass < SMALL_CLASSES; sizeClass++) {
    if (!manualBlocks.first(sizeClass)) continue;
    blockLock.of(sizeClass).acquire();
    let page = manualBlocks.first(sizeClass);
    while (page && describe(page).freeCells != cellCountOf(describe(page))) page = describe(page).nextListed;
    if (page) manualBlocks.remove(page);
    blockLock.of(sizeClass).release();
    if (page) releaseBlock(page);
  }
}
