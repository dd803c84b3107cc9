// Each thread's own memory for small objects: a page to bump through, and for raw buffers, which
// seldom move, a block of each size class. A thread gives all of it up when its roots are scanned.
// What it takes afterwards is born live, as a whole, so allocation never marks.

import { Gauge, Mode } from "../../layout/gauges";
import { HEADER_BYTES, PAGE_BYTES } from "../../layout/heap";
import { gauge, inMode, reading } from "../base/gauges";
import { Address } from "../base/slot";
import { blockLock, collectedBlocks, formatBlock, setBlockSpace, takeCell, zeroCell } from "../blocks/block";
import { smallClassOf } from "../blocks/size-classes";
import { isMarkedPastThisThread, newYoungSpace } from "../memory/births";
import { Descriptor, FIRST_PAYLOAD, OVERRUN_BYTES, describe, setLeafPage, spaceOf, startOf } from "../memory/page";
import { tagBlock } from "../relocate/block-records";
import { hasCachedPages } from "../memory/page-cache";
import { formatBumpPage } from "../relocate/forwarding";
import { ownedBlockEntry } from "../safepoints/retire";
import { fence, self } from "../threads/thread";
import { GAP, obtainPage, obtainRun } from "./obtain";
import { pace, strideBytes } from "./pacing";

const STRESS_PIECE_BYTES: u32 = 1024;
/** Larger cells are worth a fence each. */
const LONGEST_TINY_CELL: u32 = 128;

/** The pages of a cache are counted together, once it is empty. */
let uncountedBytes: u32 = 0;
const MOST_UNCOUNTED_BYTES: u32 = 8 * PAGE_BYTES;

/** Returns false if a gap is to be used instead. */
function startNewPage(gapBytes: u32): bool {
  const page = obtainPage(gapBytes);
  if (page == GAP) return false;
  self.bufferIsZero = !describe(page).used;
  formatBumpPage(page, newYoungSpace(), 0);
  self.bump = self.bumpLimit = startOf(page) + FIRST_PAYLOAD;
  self.bufferEnd = startOf(page + 1);
  uncountedBytes += PAGE_BYTES;
  if (hasCachedPages() && uncountedBytes < MOST_UNCOUNTED_BYTES) return true;
  gauge(Gauge.AllocatedBytes).add(uncountedBytes);
  uncountedBytes = 0;
  return true;
}

/** Returns null if the object is to go in a gap. */
export function allocateMovable(footprint: u32, mayUseGap: bool): Address {
  if (self.bump + footprint > self.bumpLimit) {
    pace(max(footprint, strideBytes));
    if (self.bump + footprint > self.bufferEnd && !startNewPage(mayUseGap ? footprint : 0)) return 0;
    // A page is zeroed a piece at a time, just before use, so the piece is in the cache when it is filled.
    const piece = max(footprint, inMode(Mode.Stress) ? STRESS_PIECE_BYTES : strideBytes);
    const limit = self.bumpLimit + min<usize>(piece, self.bufferEnd - self.bumpLimit);
    // And a little further, or another thread could note an old header where an object is about to be.
    const start = self.bumpLimit - HEADER_BYTES,
      zeroEnd = limit + min(OVERRUN_BYTES, self.bufferEnd - limit);
    if (!self.bufferIsZero) memory.fill(start, 0, zeroEnd - start);
    // A thread that gets a new object by a race may see these zeros, but never what the page held before.
    fence();
    self.bumpLimit = limit;
  }
  const object = self.bump;
  self.bump = object + footprint;
  return object;
}

function takeListedBlock(sizeClass: u32): u32 {
  if (!collectedBlocks.first(sizeClass)) return 0;
  blockLock.of(sizeClass).acquire();
  const page = collectedBlocks.first(sizeClass);
  if (page) {
    collectedBlocks.remove(page);
    // Raw buffers refer to nothing, so the whole block can become live without being traced.
    if (isMarkedPastThisThread(page)) {
      describe(page).hasLeftoverMarks = true;
      setBlockSpace(page, spaceOf(page) ^ 1);
    }
  }
  blockLock.of(sizeClass).release();
  return page;
}

/**
 * A thread that gets a new buffer by a race must never see a size beyond its cell. So a fresh block is zeroed as a
 * whole if it is likely to fill, and otherwise a cell at a time, each with its own fence.
 */
function zeroBlock(page: u32, block: Descriptor, followsFullBlock: bool): void {
  if (!block.pristine && (followsFullBlock || block.cellBytes <= LONGEST_TINY_CELL)) {
    memory.fill(startOf(page), 0, PAGE_BYTES);
    block.pristine = true;
  }
  fence();
}

/** What this thread has allocated from its blocks since it last paced itself. */
let unpacedRawBytes: u32 = 0;

/**
 * With room to spare, only the cells that are used count as allocated. Otherwise a thread that used a little of
 * every size class would fill the young size at once, in every cycle.
 */
@inline
function countsWholeBlocks(): bool {
  return reading(Gauge.UsedPages) >= reading(Gauge.CapacityPages) >> 3;
}

function paceRaw(): void {
  if (!countsWholeBlocks()) gauge(Gauge.AllocatedBytes).add(unpacedRawBytes);
  unpacedRawBytes = 0;
  pace(strideBytes);
}

/** Returns 0 if a gap is to be used instead. */
function takeBlock(sizeClass: u32, footprint: u32, followsFullBlock: bool): u32 {
  paceRaw();
  let page: u32 = 0;
  while (!page && !(page = takeListedBlock(sizeClass))) {
    page = obtainRun(1, collectedBlocks, sizeClass, footprint);
    if (page == GAP) return 0;
    if (!page) continue;
    setLeafPage(page, true);
    zeroBlock(page, formatBlock(page, 1, sizeClass, newYoungSpace()), followsFullBlock);
    tagBlock(page);
  }
  const block = describe(page);
  if (countsWholeBlocks()) gauge(Gauge.AllocatedBytes).add(<u32>block.freeCells * block.cellBytes);
  return page;
}

/** Returns null if the object is to go in a gap. */
export function allocateSmallRaw(footprint: u32, skippedBytes: u32): Address {
  if ((unpacedRawBytes += footprint) >= strideBytes) paceRaw();
  const sizeClass = smallClassOf(footprint);
  let page = load<u32>(ownedBlockEntry(self, sizeClass));
  if (!page || !describe(page).freeCells) {
    page = takeBlock(sizeClass, footprint, page != 0);
    if (!page) return 0;
    store<u32>(ownedBlockEntry(self, sizeClass), page);
  }
  const block = describe(page);
  const object = takeCell(block);
  if (block.pristine) return object;
  store<u64>(object - HEADER_BYTES, 0);
  if (block.cellBytes > LONGEST_TINY_CELL) fence();
  zeroCell(object, footprint, skippedBytes);
  return object;
}
