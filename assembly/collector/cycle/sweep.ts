// After a mark: frees dead pages and cells, counts what is live, and lists the young survivors.

import { DENSITY_BUCKETS, FullStage, Gauge, MAX_AGE, Mode } from "../../layout/gauges";
import { GRANULE_SHIFT, HEADER_BYTES, PAGE_BYTES, PAGE_SHIFT, SPACE_TABLE } from "../../layout/heap";
import { LINE_BYTES, Word } from "../base/atomics";
import { count, gauge, inMode, reading } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import {
  addFreeRun,
  blockLock,
  cellCountOf,
  collectedBlocks,
  forgetFreeCells,
  listBlock,
  releaseBlock,
  setBlockSpace,
} from "../blocks/block";
import { withdrawGaps } from "../blocks/gaps";
import { SMALL_CLASSES, SOLE_CELL } from "../blocks/size-classes";
import { releasePage } from "../memory/free-pages";
import { Generation, old, young } from "../memory/generation";
import {
  Descriptor,
  FIRST_PAYLOAD,
  Kind,
  describe,
  granuleOf,
  poison,
  releaseDeadHolds,
  setSpace,
  spaceOf,
  startOf,
} from "../memory/page";
import { forgetSlots } from "../memory/remembered-set";
import { WORDS_PER_PAGE, tables } from "../memory/tables";
import { countPromoted } from "../relocate/move";
import { hasRoomToReuse, openGaps } from "./gaps";
import { isCompactingFully, reviewHoldsOfBlock } from "./rearrange";

/**
 * A young block cannot be compacted, so a sparse one of raw buffers stays young for longer: its free cells will be
 * used again. Other blocks do not. While a dead old object holds a young array, no old mark frees its elements.
 */
const SPARSE_BLOCK_TENURE_AGE: u32 = 8;

export const survivorCount = changetype<Word>(memory.data(LINE_BYTES, 16));

@inline
export function survivorEntry(index: u32): usize {
  return tables.survivors + (index << 1);
}

@inline
function listSurvivor(page: u32): void {
  beginUnstoppable();
  store<u16>(survivorEntry(survivorCount.add(1) - 1), page);
  endUnstoppable();
}

@inline
export function densityBucketOf(liveBytes: u32): u32 {
  return (liveBytes * DENSITY_BUCKETS) >> PAGE_SHIFT;
}

@inline
function countLive(generation: Generation, descriptor: Descriptor, liveBytes: u32): void {
  descriptor.liveBytes = liveBytes;
  gauge(generation.isOld ? Gauge.OldSweptBytes : Gauge.SurvivedBytes + min<u32>(descriptor.age, MAX_AGE - 1)).add(
    liveBytes,
  );
}

function markedBytesOf(page: u32): u32 {
  const marks = tables.marks.addressOfWord(page * WORDS_PER_PAGE);
  let granules: u64 = 0;
  for (let offset: u32 = 0; offset < WORDS_PER_PAGE << 3; offset += 8) granules += popcnt(load<u64>(marks + offset));
  return (<u32>granules) << GRANULE_SHIFT;
}

function hasMarks(page: u32): bool {
  const marks = tables.marks.addressOfWord(page * WORDS_PER_PAGE);
  let seen = i32x4.splat(0);
  for (let offset: u32 = 0; offset < WORDS_PER_PAGE << 3; offset += 32) {
    seen = v128.or(seen, v128.or(v128.load(marks + offset), v128.load(marks + offset, 16)));
  }
  return v128.any_true(seen);
}

function sweepBumpPage(generation: Generation, page: u32): void {
  withdrawGaps(page);
  const liveBytes = markedBytesOf(page);
  if (!liveBytes) {
    releasePage(page);
    return;
  }
  const descriptor = describe(page);
  const hasHeldAddresses = tables.heldPages.has(page) && releaseDeadHolds(page);
  descriptor.hadHeldAddresses = hasHeldAddresses;
  descriptor.liveBytes = liveBytes;
  // A full compaction sees to such pages itself.
  const stays = generation.isOld && !isCompactingFully() && (descriptor.isHeldInPlace || tables.bufferPages.has(page));
  if (stays && hasRoomToReuse(page)) openGaps(page);
  beginUnstoppable();
  countLive(generation, descriptor, liveBytes);
  setSpace(page, generation.liveSpace);
  if (!generation.isOld) {
    listSurvivor(page);
  } else if (!stays) {
    descriptor.evacuable = true;
    count(Gauge.OldCandidates + densityBucketOf(liveBytes));
  }
  endUnstoppable();
}

function freeCells(generation: Generation, block: Descriptor, firstCell: usize, cells: u32): void {
  const start = firstCell - HEADER_BYTES;
  if (generation.isOld && block.sizeClass >= SMALL_CLASSES) forgetSlots(start, cells * block.cellBytes);
  if (inMode(Mode.Verify)) poison(start, cells * block.cellBytes);
  addFreeRun(block, firstCell, cells);
}

/** Returns false, having changed nothing, if no cell is marked. */
function rebuildFreeCells(generation: Generation, first: u32): bool {
  const block = describe(first);
  const cells = cellCountOf(block);
  const firstCell = startOf(first) + FIRST_PAYLOAD;
  if (block.sizeClass < SMALL_CLASSES && !hasMarks(first)) return false;
  let deadCells: u32 = 0;
  let hasLiveCell = false;
  spend(cells >> 1);
  // From the end, so that the runs are chained in address order.
  for (let cell = firstCell + cells * block.cellBytes; cell > firstCell;) {
    cell -= block.cellBytes;
    if (!tables.marks.has(granuleOf(cell))) {
      deadCells++;
      continue;
    }
    if (!hasLiveCell) forgetFreeCells(block);
    hasLiveCell = true;
    if (deadCells) freeCells(generation, block, cell + block.cellBytes, deadCells);
    deadCells = 0;
  }
  if (hasLiveCell && deadCells) freeCells(generation, block, firstCell, deadCells);
  return hasLiveCell;
}

/** Decided now and not with the other pages, so that a cell taken from here on is either marked or old. */
function blockBecomesOld(block: Descriptor): bool {
  const isDense = block.liveBytes >= block.pages * (PAGE_BYTES - (PAGE_BYTES >> 2)) || !block.freeCells;
  const tenureAge =
    isDense || block.sizeClass >= SMALL_CLASSES || inMode(Mode.Stress)
      ? reading(Gauge.DenseTenureAge)
      : SPARSE_BLOCK_TENURE_AGE;
  return block.age >= tenureAge || reading(Gauge.FullStage) == FullStage.Tenure;
}

/** Once it is off its list, no thread can take it and make it born live. Returns false if one already has. */
function withdrawBlock(generation: Generation, first: u32): bool {
  const sizeClass = describe(first).sizeClass;
  blockLock.of(sizeClass).acquire();
  const isTraced = spaceOf(first) == generation.markedSpace;
  if (isTraced) collectedBlocks.remove(first);
  blockLock.of(sizeClass).release();
  return isTraced;
}

function sweepBlock(generation: Generation, first: u32): void {
  const block = describe(first);
  if (block.sizeClass != SOLE_CELL && !withdrawBlock(generation, first)) return;
  if (!rebuildFreeCells(generation, first)) {
    spend(block.pages << 3);
    releaseBlock(first);
    return;
  }
  countLive(generation, block, (cellCountOf(block) - block.freeCells) * block.cellBytes);
  reviewHoldsOfBlock(first, generation.isOld);
  let space = generation.liveSpace;
  if (!generation.isOld) {
    block.age++;
    if (blockBecomesOld(block)) {
      space = old.liveSpace;
      countPromoted(block.liveBytes);
    }
    for (let page = first; page < first + block.pages; page++) listSurvivor(page);
  }
  setBlockSpace(first, space);
  listBlock(first);
}

function sweepPage(generation: Generation, page: u32): void {
  spend(16);
  // A tail page can be released by the sweep of its block, and reused. The second look tells.
  const kind = atomic.load<u8>(changetype<usize>(describe(page)) + offsetof<Descriptor>("kind"));
  if (atomic.load<u8>(page, SPACE_TABLE) != generation.markedSpace) return;
  if (kind == <u8>Kind.Bump) sweepBumpPage(generation, page);
  else if (kind == <u8>Kind.Block) sweepBlock(generation, page);
}

export function sweepYoungPages(first: u32, end: u32): void {
  for (let page = first; page < end; page++) {
    if (spaceOf(page) == young.markedSpace) sweepPage(young, page);
    if (spaceOf(page) == young.liveSpace && describe(page).hasLeftoverMarks) listSurvivor(page);
  }
}

export function sweepOldPages(first: u32, end: u32): void {
  for (let page = first; page < end; page++) {
    if (spaceOf(page) == old.markedSpace) sweepPage(old, page);
  }
}
