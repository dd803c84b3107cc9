// Moves a page's objects, in order: to other pages a chunk at a time, or down the same page.

import { Gauge, Mode } from "../../layout/board";
import { GRANULE_BYTES, GRANULE_SHIFT, HEADER_BYTES, PAGE_BYTES } from "../../layout/heap";
import { forgetSlots } from "../barriers/remembered-set";
import { count, gauge, inMode } from "../base/board";
import { oneIn } from "../base/random";
import { spend } from "../cycle/credit";
import { releasePage } from "../memory/free-pages";
import { Generation, old, young } from "../memory/generation";
import { FIRST_PAYLOAD, clearMarks, describe, pageOf, poison, setSpace, setTagEntry, startOf } from "../memory/page";
import { GRANULES_PER_PAGE } from "../memory/tables";
import { backOff, self } from "../threads/thread";
import { assignDestinations, offerDestination, spaceOfTarget } from "./destinations";
import { CHUNKS, CHUNK_SHIFT, Chunk, Forwarding, Move, TO_OLD, forwardingAt, takeFreeTag } from "./forwarding";
import { tryPin } from "./pinning";

/** Longer runs are worth a call into the engine. */
const INLINE_COPY_GRANULES: u32 = 32;

/** A granule runs from an object's header. The ranges may overlap if the target is the lower. */
@inline
function copyGranules(target: usize, source: usize, granules: u32): void {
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

export function countPromoted(bytes: u32): void {
  gauge(Gauge.PromotedBytes).add(bytes);
  gauge(Gauge.OldLiveBytes).add(bytes);
}

function countMoved(forwarding: Forwarding): void {
  const bytes = <u32>forwarding.liveGranules << GRANULE_SHIFT;
  gauge(Gauge.RelocatedBytes).add(bytes);
  if (forwarding.targetAge == TO_OLD && !forwarding.isFromOldPage) countPromoted(bytes);
}

/** Everyone else waits until the page is done, and by then it has its new tag. */
function slide(forwarding: Forwarding): void {
  const page: u32 = forwarding.page;
  const liveBytes = <u32>forwarding.liveGranules << GRANULE_SHIFT;
  forwarding.first = startOf(page) + FIRST_PAYLOAD;
  forwarding.split = forwarding.liveGranules;
  copyLiveGranules(forwarding, 0, GRANULES_PER_PAGE);
  if (inMode(Mode.Verify)) poison(forwarding.first + liveBytes - HEADER_BYTES, PAGE_BYTES - FIRST_PAYLOAD - liveBytes);

  clearMarks(page);
  if (forwarding.isFromOldPage) forgetSlots(startOf(page), PAGE_BYTES);
  else if (forwarding.targetAge == TO_OLD) count(Gauge.OldPages);
  describe(page).age = forwarding.targetAge;
  describe(page).wasPinned = false;
  setSpace(page, spaceOfTarget(forwarding.targetAge));
  setTagEntry(page, takeFreeTag(page));
  count(Gauge.SlidPages);
  countMoved(forwarding);
  // Before it is done, or the cycle could end and close its destinations in between.
  offerDestination(forwarding);
  forwarding.state.value = Move.Done;
}

/** Returns once the page is pinned, copying or done. Every thread must have pinned its frames. */
export function startMove(forwarding: Forwarding): void {
  if (forwarding.state.value == Move.Candidate) {
    if (describe(forwarding.page).isHeldInPlace) {
      tryPin(forwarding);
    } else if (forwarding.state.replace(Move.Candidate, Move.Claimed + self.index)) {
      const forcesSlide = inMode(Mode.Stress) && oneIn(8);
      if (!forcesSlide && assignDestinations(forwarding)) forwarding.state.value = Move.Copying;
      else slide(forwarding);
    }
  }
  for (let round: u32 = 0; forwarding.state.value >= <u32>Move.Claimed; round++) backOff(round);
}

/** Returns false if another thread has copied the chunk or is copying it. */
function tryCopyChunk(forwarding: Forwarding, chunk: u32): bool {
  const status = forwarding.chunkAt(chunk);
  if (atomic.load<u16>(status) != Chunk.Unhandled) return false;
  if (atomic.cmpxchg<u16>(status, <u16>Chunk.Unhandled, <u16>(Chunk.Busy + self.index)) != Chunk.Unhandled) return false;
  copyLiveGranules(forwarding, chunk << CHUNK_SHIFT, (chunk + 1) << CHUNK_SHIFT);
  atomic.store<u16>(status, <u16>Chunk.Handled);
  if (!forwarding.chunksLeft.add(-1)) {
    // Quick release: nobody reads the page again, since forwarding needs only the record.
    clearMarks(forwarding.page);
    releasePage(forwarding.page);
    countMoved(forwarding);
    forwarding.state.value = Move.Done;
  }
  return true;
}

@inline
export function isChunkCopied(forwarding: Forwarding, chunk: u32): bool {
  return atomic.load<u16>(forwarding.chunkAt(chunk)) == Chunk.Handled;
}

/** For a barrier that needs an object of a page that is being copied. */
export function awaitChunk(forwarding: Forwarding, chunk: u32): void {
  if (tryCopyChunk(forwarding, chunk) && !self.isCollector) count(Gauge.MutatorCopies);
  for (let round: u32 = 0; !isChunkCopied(forwarding, chunk); round++) backOff(round);
}

export function movePage(forwarding: Forwarding): void {
  startMove(forwarding);
  if (forwarding.state.value != Move.Copying) return;
  for (let chunk: u32 = 0; chunk < CHUNKS; chunk++) tryCopyChunk(forwarding, chunk);
  for (let round: u32 = 0; forwarding.state.value != Move.Done; round++) backOff(round);
}

function finishMovesFrom(generation: Generation, page: u32): void {
  for (let index: u32 = 0; index < generation.forwardings.value; index++) {
    const forwarding = forwardingAt(generation, index);
    const state = forwarding.state.value;
    if (state != Move.Copying && state < <u32>Move.Claimed) continue;
    if (pageOf(forwarding.first) == page || pageOf(forwarding.second) == page) movePage(forwarding);
  }
}

/** Fills the gaps in a destination page, so that it can be walked from its start. */
export function finishMovesInto(page: u32): void {
  finishMovesFrom(young, page);
  finishMovesFrom(old, page);
}
