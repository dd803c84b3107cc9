// The shapes of blocks. A cell is an object's footprint rounded up by less than an eighth.

import { GRANULE_BYTES, HEADER_BYTES, PAGE_BYTES, PAGE_SHIFT, SMALL_LIMIT } from "../../layout/heap";

/** One-page blocks, for footprints up to SMALL_LIMIT. */
export const SMALL_CLASSES: u32 = 57;
/** Medium objects share a block of up to this many pages and this many cells. */
const MEDIUM_LIMIT: u32 = 16;
/** The class of a block that has one cell, and so is never listed. */
export const SOLE_CELL: u32 = SMALL_CLASSES + MEDIUM_LIMIT * MEDIUM_LIMIT;
/**
 * The small classes over again, for non-moving objects that must be traced. Small classes proper hold only raw data.
 */
export const FIRST_TRACED_SMALL_CLASS: u32 = SOLE_CELL + 1;
export const CLASS_COUNT: u32 = FIRST_TRACED_SMALL_CLASS + SMALL_CLASSES;

/** Eight classes to each doubling, all one granule larger, so that a power of two fits with its header. */
export function smallClassOf(footprint: u32): u32 {
  const granules = (footprint >> 4) - 1;
  if (granules <= 16) return granules;
  const shift = 28 - clz(granules - 1);
  return (shift << 3) + ((granules - 1) >> shift) + 1;
}

function smallCellBytes(sizeClass: u32): u32 {
  if (sizeClass <= 16) return (sizeClass + 1) << 4;
  const shift = ((sizeClass - 1) >> 3) - 1;
  return (((sizeClass - (shift << 3)) << shift) + 1) << 4;
}

/** The bytes of a block that cells can fill. */
@inline
export function roomIn(pages: u32): u32 {
  return (pages << PAGE_SHIFT) - GRANULE_BYTES;
}

export function pagesFor(footprint: u32): u32 {
  return (footprint + GRANULE_BYTES + PAGE_BYTES - 1) >> PAGE_SHIFT;
}

/** The most that objects of so many bytes take in the blocks of their classes, which they fill to nine tenths. */
@inline
export function packedBytesOf(bytes: u32): i64 {
  return (i64(bytes) * 10) / 9;
}

/** Picks the fewest pages that objects of this footprint would fill well enough. */
export function classOf(footprint: u32): u32 {
  if (footprint <= <u32>SMALL_LIMIT) return smallClassOf(footprint);
  for (let pages = pagesFor(footprint); pages <= MEDIUM_LIMIT; pages++) {
    const cells = roomIn(pages) / footprint;
    if (cells > MEDIUM_LIMIT || packedBytesOf(cells * footprint) < i64(pages << PAGE_SHIFT)) continue;
    return cells == 1 ? SOLE_CELL : SMALL_CLASSES + (pages - 1) * MEDIUM_LIMIT + cells - 1;
  }
  return SOLE_CELL;
}

/** For a medium object: a block of the fewest pages that it fits in, however much is left over. */
export function looseClassOf(footprint: u32): u32 {
  const cells = roomIn(1) / footprint;
  return cells > 1 ? SMALL_CLASSES + cells - 1 : SOLE_CELL;
}

export function pagesOfClass(sizeClass: u32, footprint: u32): u32 {
  if (sizeClass < SMALL_CLASSES || sizeClass >= FIRST_TRACED_SMALL_CLASS) return 1;
  return sizeClass == SOLE_CELL ? pagesFor(footprint) : (sizeClass - SMALL_CLASSES) / MEDIUM_LIMIT + 1;
}

/** For a medium class. */
@inline
export function cellsOfClass(sizeClass: u32): u32 {
  return ((sizeClass - SMALL_CLASSES) % MEDIUM_LIMIT) + 1;
}

/** `pages` matters only for a sole cell. A medium block that is shorter than its class's just has fewer cells. */
export function cellBytesOfClass(sizeClass: u32, pages: u32): u32 {
  if (sizeClass < SMALL_CLASSES) return smallCellBytes(sizeClass);
  if (sizeClass >= FIRST_TRACED_SMALL_CLASS) return smallCellBytes(sizeClass - FIRST_TRACED_SMALL_CLASS);
  if (sizeClass == SOLE_CELL) return roomIn(pages);
  return (roomIn(pagesOfClass(sizeClass, 0)) / cellsOfClass(sizeClass)) & ~(GRANULE_BYTES - 1);
}

@inline
export function footprintOfBytes(payloadBytes: u32): u32 {
  return (payloadBytes + HEADER_BYTES + GRANULE_BYTES - 1) & ~(GRANULE_BYTES - 1);
}
