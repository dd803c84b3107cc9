// Blocks: runs of pages cut into equal cells, which only a full collection moves. They hold raw buffers, medium and
// large objects, and manual allocations. Blocks with free cells are listed by size class.

import { Gauge } from "../../layout/gauges";
import { GRANULE_BYTES, HEADER_BYTES, OLD } from "../../layout/heap";
import { LINE_BYTES } from "../base/atomics";
import { gauge } from "../base/gauges";
import { Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { freeScrubbedPage, releasePage, scrubPage } from "../memory/free-pages";
import {
  Descriptor,
  FIRST_PAYLOAD,
  Kind,
  describe,
  isOld,
  setSpace,
  setTagEntry,
  startOf,
  tagEntryOf,
} from "../memory/page";
import { Lock } from "../threads/lock";
import { Thread, self } from "../threads/thread";
import { CLASS_COUNT, SOLE_CELL, cellBytesOfClass, roomIn } from "./size-classes";

/** Up to here, a fill costs less in line than as a call into the engine. */
const LONGEST_INLINE_FILL: u32 = 512;

const LOCKS: u32 = 32;

/**
 * A class's lock guards its lists, and the free cells and space of each of its blocks that no thread or sweep owns.
 * Several classes share one, so no thread may hold two.
 */
@final @unmanaged
class BlockLocks {
  @inline of(sizeClass: u32): Lock {
    return changetype<Lock>(changetype<usize>(this) + (sizeClass % LOCKS) * LINE_BYTES);
  }

  isHeldBy(thread: Thread): bool {
    for (let index: u32 = 0; index < LOCKS; index++) {
      if (this.of(index).isHeldBy(thread)) return true;
    }
    return false;
  }
}

export const blockLock = changetype<BlockLocks>(memory.data(LOCKS * LINE_BYTES, 16));

/** Lies in the first cell of a run of free cells. */
@final @unmanaged
class FreeRun {
  end: usize;
  next: usize;
}

@final @unmanaged
export class BlockLists {
  @inline private headAt(sizeClass: u32): usize {
    return changetype<usize>(this) + (sizeClass << 2);
  }

  /** Returns 0 if no block of the class has a free cell. */
  @inline first(sizeClass: u32): u32 {
    return load<u32>(this.headAt(sizeClass));
  }

  add(page: u32): void {
    const block = describe(page);
    if (block.listed || !block.freeCells || block.sizeClass == SOLE_CELL) return;
    const next = this.first(block.sizeClass);
    beginUnstoppable();
    block.nextListed = next;
    block.previousListed = 0;
    if (next) describe(next).previousListed = page;
    store<u32>(this.headAt(block.sizeClass), page);
    block.listed = true;
    endUnstoppable();
  }

  remove(page: u32): void {
    const block = describe(page);
    if (!block.listed) return;
    beginUnstoppable();
    if (block.previousListed) describe(block.previousListed).nextListed = block.nextListed;
    else store<u32>(this.headAt(block.sizeClass), block.nextListed);
    if (block.nextListed) describe(block.nextListed).previousListed = block.previousListed;
    block.listed = false;
    endUnstoppable();
  }
}

export const collectedBlocks = changetype<BlockLists>(memory.data(CLASS_COUNT << 2, 4));
export const manualBlocks = changetype<BlockLists>(memory.data(CLASS_COUNT << 2, 4));

/** For a collected block that no other thread can reach through a list. */
export function listBlock(first: u32): void {
  const block = describe(first);
  if (!block.freeCells) return;
  const sizeClass = block.sizeClass;
  blockLock.of(sizeClass).acquire();
  collectedBlocks.add(first);
  blockLock.of(sizeClass).release();
}

@inline
export function cellCountOf(block: Descriptor): u32 {
  return roomIn(block.pages) / block.cellBytes;
}

/** Turns a run of fresh pages into a block whose cells are all free. */
export function formatBlock(first: u32, pages: u32, sizeClass: u32, space: u32): Descriptor {
  const block = describe(first);
  block.pristine = true;
  for (let page = first; page < first + pages; page++) {
    const descriptor = describe(page);
    descriptor.kind = <u8>(page == first ? Kind.Block : Kind.Tail);
    descriptor.head = first;
    if (descriptor.used) block.pristine = false;
    // 0 differs from every tag that the page has had. See `tagBlock` for the pages that need one.
    if (tagEntryOf(page)) setTagEntry(page, 0);
  }
  block.pages = pages;
  block.sizeClass = <u16>sizeClass;
  block.cellBytes = cellBytesOfClass(sizeClass, pages);
  block.freeCells = <u16>cellCountOf(block);
  block.freeCell = startOf(first) + FIRST_PAYLOAD;
  block.freeEnd = block.freeCell + <u32>block.freeCells * block.cellBytes;
  block.nextRun = 0;
  setBlockSpace(first, space);
  self.loosePages = 0;
  return block;
}

export function setBlockSpace(first: u32, space: u32): void {
  const pages = describe(first).pages;
  for (let page = first + 1; page < first + pages; page++) setSpace(page, space);
  // The first page speaks for the block, so it changes last.
  beginUnstoppable();
  if (space & OLD && !isOld(first)) gauge(Gauge.OldPages).add(pages);
  setSpace(first, space);
  endUnstoppable();
}

/** The block must have a free cell. Returns its payload address. */
@inline
export function takeCell(block: Descriptor): usize {
  beginUnstoppable();
  if (block.freeCell == block.freeEnd) {
    const run = changetype<FreeRun>(block.nextRun);
    block.freeCell = block.nextRun;
    block.freeEnd = run.end;
    block.nextRun = run.next;
  }
  const cell = block.freeCell;
  block.freeCell = cell + block.cellBytes;
  block.freeCells--;
  endUnstoppable();
  return cell;
}

/** Zeroes a new object's payload and padding, except for what its first `skippedBytes` fill of whole granules. */
export function zeroCell(object: Address, footprint: u32, skippedBytes: u32): void {
  const end = object + footprint - HEADER_BYTES;
  let start = object + (skippedBytes & -GRANULE_BYTES);
  if (end - start > LONGEST_INLINE_FILL) return memory.fill(start, 0, end - start);
  for (; start + GRANULE_BYTES < end; start += GRANULE_BYTES) v128.store(start, i32x4.splat(0));
  store<u64>(end - 8, 0);
}

export function forgetFreeCells(block: Descriptor): void {
  block.freeCell = block.freeEnd = block.nextRun = 0;
  block.freeCells = 0;
}

@inline
export function addFreeRun(block: Descriptor, firstCell: usize, cells: u32): void {
  const run = changetype<FreeRun>(firstCell);
  run.end = firstCell + cells * block.cellBytes;
  run.next = block.nextRun;
  beginUnstoppable();
  block.nextRun = firstCell;
  block.freeCells += <u16>cells;
  block.pristine = false;
  endUnstoppable();
}

export function releaseBlock(first: u32): void {
  const block = describe(first);
  while (block.pages > 1) {
    const last = first + block.pages - 1;
    scrubPage(last);
    beginUnstoppable();
    freeScrubbedPage(last);
    block.pages--;
    endUnstoppable();
  }
  releasePage(first);
}

function dropIfFull(lists: BlockLists, sizeClass: u32): void {
  const page = lists.first(sizeClass);
  if (page && !describe(page).freeCells) lists.remove(page);
}

/** A thread can die between taking a block's last cell and taking the block off its list. */
export function releaseBlockLockOf(dead: Thread): void {
  for (let index: u32 = 0; index < LOCKS; index++) {
    if (!blockLock.of(index).isHeldBy(dead)) continue;
    for (let sizeClass = index; sizeClass < CLASS_COUNT; sizeClass += LOCKS) {
      dropIfFull(collectedBlocks, sizeClass);
      dropIfFull(manualBlocks, sizeClass);
    }
    blockLock.of(index).release();
  }
}
