// Moves a page's objects, in order: to other pages a chunk at a time, or down the same page.

import { Failure, Gauge, Mode } from "../../layout/gauges";
import { GRANULE_BYTES, GRANULE_SHIFT, HEADER_BYTES, OLD, PAGE_BYTES } from "../../layout/heap";
import { count, gauge, inMode } from "../base/gauges";
import { fail } from "../base/host";
import { oneIn } from "../base/random";
import { Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import { freeScrubbedPage, scrubPage } from "../memory/free-pages";
import { Generation, old, young } from "../memory/generation";
import {
  clearMarks,
  describe,
  forgetAddressesIn,
  isOld,
  pageOf,
  poison,
  setSpace,
  setTagEntry,
  startOf,
} from "../memory/page";
import { isInUse } from "../memory/recent-use";
import { forgetSlots } from "../memory/remembered-set";
import { GRANULES_PER_PAGE, tables } from "../memory/tables";
import { Thread, backOff, self } from "../threads/thread";
import { assignDestinations, destinationLock, offerDestination, spaceOfTarget } from "./destinations";
import { CHUNKS, CHUNK_SHIFT, Chunk, Forwarding, Move, TO_OLD, Way, forwardingAt, takeFreeTag } from "./forwarding";
import { framesUnknown, tryPin } from "./pinning";
import { squeeze, wouldMoveHeldObject } from "./squeeze";

/** `memory.copy` is a call out of Wasm, which pays only for longer runs than this. */
const INLINE_COPY_GRANULES: u32 = 32;

/** Marks stand for granules that start at payloads, but an object starts a header earlier, so the copy does too. */
@inline
function copyGranules(target: Address, source: Address, granules: u32): void {
  target -= HEADER_BYTES;
  source -= HEADER_BYTES;
  if (granules > INLINE_COPY_GRANULES) {
    memory.copy(target, source, granules << GRANULE_SHIFT);
    return;
  }
  for (; granules; granules--, target += GRANULE_BYTES, source += GRANULE_BYTES) v128.store(target, v128.load(source));
}

function copyLiveGranules(forwarding: Forwarding, from: u32, end: u32): void {
  const marks = forwarding.marks;
  const source = startOf(forwarding.page);
  const split: u32 = forwarding.split;
  let rank = forwarding.rankOf(from);
  while ((from = marks.nextSet(from, end)) < end) {
    let granules = marks.nextClear(from, end) - from;
    if (rank < split) granules = min(granules, split - rank);
    copyGranules(forwarding.addressOfRank(rank), source + (from << GRANULE_SHIFT), granules);
    spend(2 + (granules >> 2));
    from += granules;
    rank += granules;
  }
}

@inline
export function countPromoted(bytes: u32): void {
  gauge(Gauge.PromotedBytes).add(bytes);
  gauge(Gauge.OldLiveBytes).add(bytes);
}

@inline
function countMoved(forwarding: Forwarding): void {
  const bytes = (<u32>forwarding.liveGranules) << GRANULE_SHIFT;
  gauge(Gauge.RelocatedBytes).add(bytes);
  if (forwarding.targetAge == TO_OLD && !forwarding.isFromOldPage) countPromoted(bytes);
}

/**
 * A run may overlap its target, and a copy that has overwritten part of its source cannot be made again. So each run
 * moves in one unstoppable stretch with the cursor, from which another thread can go on after a death.
 */
function slideRuns(forwarding: Forwarding): void {
  const marks = forwarding.marks;
  const start = startOf(forwarding.page) - HEADER_BYTES;
  for (let from: u32; (from = marks.nextSet(forwarding.slideCursor, GRANULES_PER_PAGE)) < GRANULES_PER_PAGE;) {
    const rank = forwarding.rankOf(from);
    let end = marks.nextClear(from, GRANULES_PER_PAGE);
    if (rank < forwarding.split) end = min(end, from + forwarding.split - rank);
    const target = forwarding.addressOfRank(rank) - HEADER_BYTES;
    beginUnstoppable();
    memory.copy(target, start + (from << GRANULE_SHIFT), (end - from) << GRANULE_SHIFT);
    forwarding.slideCursor = <u16>end;
    endUnstoppable();
    spend(4 + ((end - from) >> 2));
  }
}

/**
 * During a slide neither an object's old address nor its new one can be trusted, so other threads wait until the page
 * is done. It has a new tag by then, which tells references to the new places from stale ones.
 */
function slide(forwarding: Forwarding): void {
  if (forwarding.way == <u8>Way.Squeeze) return squeeze(forwarding);
  const page: u32 = forwarding.page;
  slideRuns(forwarding);
  if (inMode(Mode.Verify)) poison(forwarding.secondEnd - HEADER_BYTES, <u32>(startOf(page + 1) - forwarding.secondEnd));

  clearMarks(page);
  forgetAddressesIn(page);
  if (forwarding.isFromOldPage) forgetSlots(startOf(page), PAGE_BYTES);
  describe(page).age = forwarding.targetAge;
  describe(page).wasPinned = false;
  const space = spaceOfTarget(forwarding.targetAge);
  beginUnstoppable();
  if (space & OLD && !isOld(page)) count(Gauge.OldPages);
  setSpace(page, space);
  endUnstoppable();
  setTagEntry(page, takeFreeTag(page));
  destinationLock.acquireWithStackToSpare();
  // Offered before it is done, or the cycle could end and close its destinations in between. Once it has been
  // offered, other objects arrive, so none of the above may be run again.
  beginUnstoppable();
  offerDestination(forwarding);
  destinationLock.release();
  count(Gauge.SlidPages);
  countMoved(forwarding);
  forwarding.state.value = Move.Done;
  endUnstoppable();
}

function mustStay(forwarding: Forwarding): bool {
  const page: u32 = forwarding.page;
  if (tables.bufferPages.has(page) && isInUse(page)) return true;
  return forwarding.way == <u8>Way.Squeeze ? wouldMoveHeldObject(forwarding) : describe(page).isHeldInPlace;
}

function tryStartMove(forwarding: Forwarding): void {
  // pin-or-move: until every thread has pinned its frames, one may be writing to this page through a local.
  if (framesUnknown.value) fail(Failure.MovedBeforePins, 0, <u32>startOf(forwarding.page));
  if (mustStay(forwarding)) {
    tryPin(forwarding);
  } else if (forwarding.state.replace(Move.Candidate, Move.Claimed + self.index)) {
    const isSqueezed = forwarding.way == <u8>Way.Squeeze;
    if (isSqueezed || !assignDestinations(forwarding, inMode(Mode.Stress) && oneIn(8))) slide(forwarding);
  }
}

/** Returns once the page is pinned, copying or done. Every thread must have pinned its frames. */
export function startMove(forwarding: Forwarding): void {
  let round: u32 = 0;
  for (let state: u32; (state = forwarding.state.value) == Move.Candidate || state >= <u32>Move.HalfSlid;) {
    if (state == Move.Candidate) tryStartMove(forwarding);
    else if (state == Move.HalfSlid && forwarding.state.replace(state, Move.Claimed + self.index)) slide(forwarding);
    else backOff(round++);
  }
}

/** C4's quick release. New addresses are computed from the record alone, so the emptied page is free at once. */
function finishMoveOf(thread: Thread): void {
  const forwarding = changetype<Forwarding>(thread.finishing);
  clearMarks(forwarding.page);
  scrubPage(forwarding.page);
  beginUnstoppable();
  countMoved(forwarding);
  freeScrubbedPage(forwarding.page);
  forwarding.state.value = Move.Done;
  thread.finishing = 0;
  endUnstoppable();
}

/** Returns false if another thread has copied the chunk or is copying it. */
function tryCopyChunk(forwarding: Forwarding, chunk: u32): bool {
  const status = forwarding.chunkAt(chunk);
  if (atomic.load<u16>(status) != Chunk.Unhandled) return false;
  if (atomic.cmpxchg<u16>(status, <u16>Chunk.Unhandled, <u16>(Chunk.Busy + self.index)) != Chunk.Unhandled)
    return false;
  copyLiveGranules(forwarding, chunk << CHUNK_SHIFT, (chunk + 1) << CHUNK_SHIFT);
  beginUnstoppable();
  atomic.store<u16>(status, <u16>Chunk.Handled);
  const isLast = !forwarding.chunksLeft.add(-1);
  if (isLast) self.finishing = changetype<usize>(forwarding);
  endUnstoppable();
  if (isLast) finishMoveOf(self);
  return true;
}

@inline
export function isChunkCopied(forwarding: Forwarding, chunk: u32): bool {
  return atomic.load<u16>(forwarding.chunkAt(chunk)) == Chunk.Handled;
}

/** For a barrier that needs an object of a page that is being copied. */
export function awaitChunk(forwarding: Forwarding, chunk: u32): void {
  for (let round: u32 = 0; !isChunkCopied(forwarding, chunk); round++) {
    if (!tryCopyChunk(forwarding, chunk)) backOff(round);
    else if (!self.isCollector) count(Gauge.MutatorCopies);
  }
}

/** Blocks take their turns afterwards: see block-moves.ts. */
export function movePage(forwarding: Forwarding): void {
  if (forwarding.way == <u8>Way.Block) return;
  startMove(forwarding);
  for (let round: u32 = 0; forwarding.state.value == Move.Copying; backOff((round += CHUNKS))) {
    for (let chunk: u32 = 0; chunk < CHUNKS; chunk++) tryCopyChunk(forwarding, chunk);
  }
}

function releaseMovesIn(generation: Generation, dead: Thread): void {
  for (let index: u32 = 0; index < generation.forwardings.value; index++) {
    const forwarding = forwardingAt(generation, index);
    // pin-or-move: a barrier that began before the frames were known may still try to pin a candidate. A page that
    // has begun to slide cannot stay as it is, so it goes to a state that cannot be pinned.
    forwarding.state.replace(Move.Claimed + dead.index, forwarding.slideCursor ? Move.HalfSlid : Move.Candidate);
    if (forwarding.state.value != Move.Copying) continue;
    for (let chunk: u32 = 0; chunk < CHUNKS; chunk++) {
      atomic.cmpxchg<u16>(forwarding.chunkAt(chunk), <u16>(Chunk.Busy + dead.index), <u16>Chunk.Unhandled);
    }
  }
}

/** No thread uses a chunk's copy until it is marked handled, so a dead thread's copy can be made again. */
export function releaseMovesOf(dead: Thread): void {
  if (dead.finishing) finishMoveOf(dead);
  releaseMovesIn(young, dead);
  releaseMovesIn(old, dead);
}

function finishMovesFrom(generation: Generation, page: u32): void {
  for (let index: u32 = 0; index < generation.forwardings.value; index++) {
    const forwarding = forwardingAt(generation, index);
    const state = forwarding.state.value;
    if (state != Move.Copying && state < <u32>Move.HalfSlid) continue;
    if (pageOf(forwarding.first) == page || pageOf(forwarding.second) == page) movePage(forwarding);
  }
}

/** Chunks arrive in any order, and a walk by headers cannot cross one that is missing. This copies all that are due. */
export function finishMovesInto(page: u32): void {
  finishMovesFrom(young, page);
  finishMovesFrom(old, page);
}
