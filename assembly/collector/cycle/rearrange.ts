// The first round of a full compaction, while every old page still has its marks. Only this round moves buffers and
// medium and large objects, and compacts pages around what is held in place. It leaves other pages to later rounds.

import { FullStage, Gauge, Mode } from "../../layout/gauges";
import { PAGE_BYTES, TYPE_MOBILE, TYPE_RAW_BUFFER } from "../../layout/heap";
import { holdInPlace } from "../barriers/raw";
import { Word } from "../base/atomics";
import { gauge, inMode, reading } from "../base/gauges";
import { Address, loadStored } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import { blockLock, cellCountOf, collectedBlocks } from "../blocks/block";
import { FIRST_TRACED_SMALL_CLASS, SMALL_CLASSES, SOLE_CELL, pagesOfClass } from "../blocks/size-classes";
import { beginPacking } from "../blocks/waste";
import { healMarkedObjects, healMoved } from "../heal/heal";
import { old } from "../memory/generation";
import { fillGranules } from "../memory/granules";
import { footprintOf, isCollectedObject, layoutOf } from "../memory/object";
import { indexPage, nextMarked } from "../memory/object-starts";
import {
  FIRST_PAYLOAD,
  Kind,
  describe,
  granuleOf,
  releaseDeadHolds,
  setLeafPage,
  setTagEntry,
  startOf,
  untagged,
} from "../memory/page";
import { firstFullEpoch, noteUse } from "../memory/recent-use";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";
import { expectBlock, packingClassOf, resetBlockMoves } from "../relocate/block-moves";
import { endOfCellStarts, isBlockStuck, listCells } from "../relocate/block-records";
import {
  Forwarding,
  Move,
  TO_OLD,
  Way,
  forwardingAt,
  hasForwarding,
  publishRecord,
  takeRecord,
} from "../relocate/forwarding";
import { repairView } from "../relocate/resolve";
import { planSqueeze } from "../relocate/squeeze";
import { mustLeave } from "../relocate/window";
import { hasRoomToReuse, openGaps } from "./gaps";
import { densityBucketOf } from "./sweep";

const WORTHWHILE_SHARE: u32 = 64;
/** Half the least young size. */
const MOST_QUIET_BYTES: i64 = 2 << 20;

/** The round only opens the gaps of pages that cannot move. */
const isPutOff = changetype<Word>(memory.data(4, 4));

@inline
export function isCompactingFully(): bool {
  return reading(Gauge.FullStage) == FullStage.Compact;
}

@inline
function cellAt(first: u32, index: u32): Address {
  return startOf(first) + FIRST_PAYLOAD + index * describe(first).cellBytes;
}

/** For the sweep. A full collection also holds the objects whose types promise that they stay. */
export function reviewHoldsOfBlock(first: u32, isOld: bool): void {
  const block = describe(first);
  const mayMove = isOld && isCompactingFully() && block.sizeClass < FIRST_TRACED_SMALL_CLASS;
  for (let index: u32 = 0, cells = mayMove ? cellCountOf(block) : 0; index < cells; index++) {
    const cell = cellAt(first, index);
    if (tables.marks.has(granuleOf(cell)) && !(layoutOf(cell).flags & TYPE_MOBILE)) holdInPlace(cell);
  }
  let hasHolds = block.sizeClass >= FIRST_TRACED_SMALL_CLASS;
  for (let page = first; page < endOfCellStarts(first); page++) {
    if (tables.heldPages.has(page) && releaseDeadHolds(page)) hasHolds = true;
  }
  block.hadHeldAddresses = hasHolds;
  block.evacuable = mayMove;
}

/** What moving the page's buffers or cells could free. */
function looseBytesOf(page: u32): u32 {
  const descriptor = describe(page);
  if (!descriptor.evacuable) return 0;
  if (descriptor.kind == <u8>Kind.Block) return <u32>descriptor.freeCells * descriptor.cellBytes;
  return tables.bufferPages.has(page) ? PAGE_BYTES - descriptor.liveBytes : 0;
}

/**
 * After the sweep. This round has no budget, so it does its work only if a thread is out of memory, or the others have
 * allocated too little since the collection began to need young cycles. Finding the views takes a walk over every
 * object, so for little gain no buffer or block moves either.
 */
export function planRearranging(allocatedBytes: i64): void {
  resetBlockMoves();
  isPutOff.value = 0;
  if (reading(Gauge.StalledThreads) || inMode(Mode.Stress)) return beginPacking();
  if (allocatedBytes > MOST_QUIET_BYTES) {
    isPutOff.value = 1;
    firstFullEpoch.value = 0;
  }
  let looseBytes: u32 = 0;
  for (let page = tables.firstPage; page < frontier.value; page++) looseBytes += looseBytesOf(page);
  if (looseBytes < reading(Gauge.UsedPages) * (PAGE_BYTES / WORTHWHILE_SHARE)) firstFullEpoch.value = 0;
}

@inline
function mayBuffersMove(): bool {
  return firstFullEpoch.value != 0;
}

/** Takes it off its list. Returns false if a thread has taken it, or any of its cells, since the sweep. */
function withdrawUntouched(first: u32): bool {
  const block = describe(first);
  const cells = cellCountOf(block);
  let marked: u32 = 0;
  for (let index: u32 = 0; index < cells; index++) marked += u32(tables.marks.has(granuleOf(cellAt(first, index))));
  spend(cells);
  blockLock.of(block.sizeClass).acquire();
  const isUntouched = marked == cells || (block.listed && marked + block.freeCells == cells);
  if (isUntouched) collectedBlocks.remove(first);
  blockLock.of(block.sizeClass).release();
  return isUntouched;
}

/** Makes a block of small buffers a page like any other, so that they can move, or have others in their gaps. */
function dissolve(page: u32): void {
  let liveBytes: u32 = 0;
  for (let index: u32 = 0, cells = cellCountOf(describe(page)); index < cells; index++) {
    const cell = cellAt(page, index);
    if (!tables.marks.has(granuleOf(cell))) continue;
    fillGranules(tables.marks, granuleOf(cell), granuleOf(cell + footprintOf(cell)), true);
    liveBytes += footprintOf(cell);
  }
  indexPage(page);
  tables.bufferPages.set(page);
  beginUnstoppable();
  describe(page).liveBytes = liveBytes;
  describe(page).kind = <u8>Kind.Bump;
  setLeafPage(page, false);
  gauge(Gauge.OldCandidates + densityBucketOf(liveBytes)).add(1);
  endUnstoppable();
}

/** Cells serve buffers best, so a block stays one until much of it is free, or threads are waiting for memory. */
function isWorthDissolving(page: u32): bool {
  if (mustLeave(page, 1)) return true;
  const freeBytes = PAGE_BYTES - describe(page).liveBytes;
  return reading(Gauge.StalledThreads) || inMode(Mode.Stress) ? hasRoomToReuse(page) : freeBytes > PAGE_BYTES >> 1;
}

/** Whether its objects could take fewer pages. */
function isLoose(first: u32): bool {
  const block = describe(first);
  if (block.sizeClass != SOLE_CELL && (block.freeCells || block.pages < pagesOfClass(block.sizeClass, 0))) return true;
  let longest: u32 = 0;
  for (let index: u32 = 0, cells = cellCountOf(block); index < cells; index++) {
    if (tables.marks.has(granuleOf(cellAt(first, index)))) longest = max(longest, footprintOf(cellAt(first, index)));
  }
  return packingClassOf(first, longest) != block.sizeClass;
}

function selectLargerBlock(first: u32): void {
  const block = describe(first);
  if (!(isLoose(first) || mustLeave(first, block.pages)) || isBlockStuck(first) || !withdrawUntouched(first)) return;
  const forwarding = changetype<Forwarding>(takeRecord(old));
  if (!changetype<usize>(forwarding)) return;
  listCells(forwarding, first);
  expectBlock(forwarding);
  forwarding.awaitsTurn = true;
  publishRecord(forwarding, first, TO_OLD, Way.Block, Move.Candidate);
}

/** Returns whether the page has any views, and notes whether it has buffers. */
function survey(page: u32): bool {
  let flags: u32 = 0;
  let hasViews = false;
  for (let object: Address = 0; (object = nextMarked(page, object)); spend(1)) {
    flags |= layoutOf(object).flags;
    if (layoutOf(object).isView) hasViews = true;
  }
  if (flags & TYPE_RAW_BUFFER) tables.bufferPages.set(page);
  else tables.bufferPages.clear(page);
  return hasViews;
}

function prepareSmallPage(page: u32, hasViews: bool): void {
  const descriptor = describe(page);
  const forwarding = changetype<Forwarding>(takeRecord(old));
  if (!changetype<usize>(forwarding)) {
    // Its views cannot be watched, so no buffer may move.
    firstFullEpoch.value = 0;
    return;
  }
  const isHeld = descriptor.isHeldInPlace;
  const isSparse = hasRoomToReuse(page);
  forwarding.isWatched = hasViews;
  forwarding.opensGaps = isSparse && (isHeld || tables.bufferPages.has(page));
  if (forwarding.opensGaps) indexPage(page);
  if (!isHeld && (isSparse || mustLeave(page, 1) || inMode(Mode.Stress))) {
    forwarding.freezeMarks(page);
    publishRecord(forwarding, page, TO_OLD, Way.Evacuation, Move.Candidate);
  } else if (isHeld && isSparse && !descriptor.isHeldForGood && !isPutOff.value) {
    planSqueeze(forwarding, page);
    publishRecord(forwarding, page, TO_OLD, Way.Squeeze, Move.Candidate);
  } else {
    publishRecord(forwarding, page, TO_OLD, Way.Evacuation, Move.Pinned);
  }
}

/** For an old page that the sweep left evacuable. It is so no longer, unless it can wait for an ordinary round. */
export function selectToRearrange(page: u32): void {
  const descriptor = describe(page);
  if (descriptor.kind == <u8>Kind.Block) {
    const isSmall = descriptor.sizeClass < SMALL_CLASSES;
    if (!isSmall && !hasForwarding(page)) selectLargerBlock(page);
    if (!isSmall || !mayBuffersMove() || !isWorthDissolving(page) || !withdrawUntouched(page)) {
      descriptor.evacuable = false;
      return;
    }
    dissolve(page);
  }
  // It has a record already if a thread died between making that and the stretch below.
  if (!hasForwarding(page)) {
    const hasViews = mayBuffersMove() && survey(page);
    if (!hasViews && !tables.bufferPages.has(page) && !descriptor.isHeldInPlace && !mustLeave(page, 1)) return;
    prepareSmallPage(page, hasViews);
  }
  beginUnstoppable();
  descriptor.evacuable = false;
  gauge(Gauge.OldCandidates + densityBucketOf(descriptor.liveBytes)).add(-1);
  endUnstoppable();
}

function keepBuffersOfHeldViews(page: u32): void {
  for (let view: Address = 0; (view = nextMarked(page, view)); spend(1)) {
    const buffer = layoutOf(view).isView ? untagged(loadStored(view)) : 0;
    if (!isCollectedObject(buffer)) continue;
    const end = granuleOf(view + footprintOf(view));
    if (describe(page).isHeldForGood || tables.heldAddresses.nextSet(granuleOf(view), end) < end) holdInPlace(buffer);
    else if (tables.pins.has(granuleOf(view))) noteUse(buffer);
  }
}

/**
 * pin-or-move: a view that is known by its address is used with no barrier, so its buffer stays. Call this once the
 * frames have pinned and before anything moves. A view that is held later has come through a barrier.
 */
export function keepBuffersOfHeldViewsFrom(firstRecord: u32): void {
  for (let index = firstRecord; index < old.forwardings.value; index++) {
    const forwarding = forwardingAt(old, index);
    if (forwarding.isWatched && forwarding.page && describe(forwarding.page).isHeldInPlace)
      keepBuffersOfHeldViews(forwarding.page);
  }
}

/** The heal phase, for any record of an old page. A block needs none, as its remembered slots have moved with it. */
export function healRearranged(forwarding: Forwarding): void {
  const page: u32 = forwarding.page;
  if (!page || forwarding.way == <u8>Way.Block) return;
  if (forwarding.way == <u8>Way.Evacuation || forwarding.state.value == Move.Pinned) healMoved(forwarding);
  if (forwarding.state.value == Move.Done) {
    if (forwarding.way == <u8>Way.Evacuation) return;
    if (forwarding.opensGaps) healMarkedObjects(page);
  } else if (forwarding.isWatched) {
    for (let object: Address = 0; (object = nextMarked(page, object)); spend(1)) repairView(object);
    setTagEntry(page, forwarding.tag);
  }
  if (!forwarding.opensGaps) return;
  // At most once, since what is allocated there from now on has no marks.
  forwarding.opensGaps = false;
  openGaps(page);
}
