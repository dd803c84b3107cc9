// Forwarding records. One belongs to a (page, tag) that was chosen to move. As in the Compressor, it
// computes new addresses from a frozen copy of the marks, so the page itself can be reused at once.

import { Failure, Gauge } from "../../layout/gauges";
import { GRANULE_SHIFT, OLD, PROTECTED, TAG_MASK, ZONE_PAGES } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { Word, wordAt } from "../base/atomics";
import { Bits, bitsBelow } from "../base/bits";
import { count } from "../base/gauges";
import { fail } from "../base/host";
import { CHECKED, assertInvariant } from "../base/invariants";
import { Address, Stored } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { Generation } from "../memory/generation";
import { usablePages } from "../memory/growth";
import { Kind, describe, granuleOf, pageOf, setSpace, setTagEntry, startOf, tagEntryOf } from "../memory/page";
import { mostForwardings } from "../memory/sections";
import { FORWARDING_BYTES, GRANULES_PER_PAGE, WORDS_PER_PAGE, tables } from "../memory/tables";
import { self } from "../threads/thread";

/** Tags are multiples of this, which leaves two low bits of a slot to spare. */
export const TAG_STEP: u32 = 4;

/** A chunk is the unit that one thread copies: 4 KiB of the source page. */
export const CHUNK_SHIFT = 8;
export const CHUNKS: u32 = GRANULES_PER_PAGE >> CHUNK_SHIFT;

export const enum Move {
  /** Becomes Pinned or Claimed, by compare-exchange. */
  Candidate,
  /** Stays where it is. */
  Pinned,
  /** It has destinations, and any thread may copy its chunks. */
  Copying,
  Done,
  /** Its thread died part-way through a slide. It can be claimed again, but no longer pinned. */
  HalfSlid,
  /** Plus the index of the thread that is finding destinations for it, or sliding it. */
  Claimed,
}

export const enum Way {
  /** To other pages, or down its own if there are none. */
  Evacuation,
  /** See squeeze.ts. */
  Squeeze,
  /** See block-records.ts. */
  Block,
}

export const enum Chunk {
  Unhandled,
  Handled,
  /** Plus the index of the thread that is copying it. */
  Busy,
}

/** As a target age: the old generation. */
export const TO_OLD: u32 = 0;

const CHUNKS_OFFSET = 32;
const MARKS_OFFSET = 64;
const COUNTS_OFFSET = MARKS_OFFSET + (WORDS_PER_PAGE << 3);

@final @unmanaged
export class Forwarding {
  private stateWord: u32;
  private chunksLeftWord: u32;
  /** Where the first `split` live granules go. The split lies between two objects. */
  first: usize;
  /** Where the rest go. */
  second: usize;
  split: u16;
  liveGranules: u16;
  page: u16;
  tag: u8;
  targetAge: u8;
  /** Once the page is to slide, the granule from which that goes on. Granule 0 is never live. */
  slideCursor: u16;
  isFromOldPage: bool;
  way: u8;
  /** The page has views, so a pin leaves it protected: see views.ts. */
  isWatched: bool;
  /** If the page stays, its dead stretches become gaps in the heal phase. */
  opensGaps: bool;
  /** Blocks only. */
  cells: u8;
  awaitsTurn: bool;

  @inline get state(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Forwarding>("stateWord"));
  }
  @inline get chunksLeft(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Forwarding>("chunksLeftWord"));
  }
  @inline get marks(): Bits {
    return changetype<Bits>(changetype<usize>(this) + MARKS_OFFSET);
  }

  @inline get secondEnd(): usize {
    return this.second + ((<u32>(this.liveGranules - this.split)) << GRANULE_SHIFT);
  }

  @inline chunkAt(chunk: u32): usize {
    return changetype<usize>(this) + CHUNKS_OFFSET + (chunk << 1);
  }

  @inline private countAt(word: u32): usize {
    return changetype<usize>(this) + COUNTS_OFFSET + (word << 1);
  }

  /** How many live granules precede this granule of the page. */
  @inline rankOf(granule: u32): u32 {
    const below = load<u64>(this.marks.addressOfWord(granule >> 6)) & bitsBelow(granule);
    return <u32>load<u16>(this.countAt(granule >> 6)) + <u32>popcnt(below);
  }

  @inline addressOfRank(rank: u32): usize {
    return rank < this.split
      ? this.first + (rank << GRANULE_SHIFT)
      : this.second + ((rank - this.split) << GRANULE_SHIFT);
  }

  @inline forward(object: Address): usize {
    return this.addressOfRank(this.rankOf(granuleOf(object) & (GRANULES_PER_PAGE - 1)));
  }

  @inline setWord(word: u32, marks: u64, rank: u32): void {
    store<u64>(this.marks.addressOfWord(word), marks);
    store<u16>(this.countAt(word), rank);
  }

  freezeMarks(page: u32): void {
    let live: u32 = 0;
    let chunks: u32 = 0;
    for (let chunk: u32 = 0, word: u32 = 0; chunk < CHUNKS; chunk++) {
      const liveBefore = live;
      for (; word < (chunk + 1) << (CHUNK_SHIFT - 6); word++) {
        const marks = tables.marks.word(page * WORDS_PER_PAGE + word);
        this.setWord(word, marks, live);
        live += <u32>popcnt(marks);
      }
      store<u16>(this.chunkAt(chunk), live == liveBefore ? Chunk.Handled : Chunk.Unhandled);
      chunks += <u32>(live != liveBefore);
    }
    this.liveGranules = <u16>live;
    this.chunksLeft.value = chunks;
  }
}

@inline
export function entryOf(page: u32, tag: u32): Word {
  return wordAt(tables.forwardingByTag + (page << 4) + (tag & ~(TAG_STEP - 1)));
}

/** Its address is 0 if the reference's (page, tag) has no record. */
@inline
export function forwardingOf(stored: Stored): Forwarding {
  return changetype<Forwarding>(entryOf(pageOf(stored), stored & TAG_MASK).value);
}

/**
 * For a stale reference. No old page moves during an old mark, and what is leaving a young page will
 * be young or born live, so that mark can pass over a reference for which this holds.
 */
export function isOnTheMove(stored: Stored): bool {
  return forwardingOf(stored).state.value != Move.Done;
}

@inline
export function forwardingAt(generation: Generation, index: u32): Forwarding {
  const records = generation.isOld ? tables.oldForwardings : tables.youngForwardings;
  return changetype<Forwarding>(records.originOf(index / ZONE_PAGES) + index * FORWARDING_BYTES);
}

/** Whether the page has a record under its current tag. */
@inline
export function hasForwarding(page: u32): bool {
  return entryOf(page, tagEntryOf(page) & TAG_MASK).value != 0;
}

/** For assertions: no thread has begun to move the page, unless around its held objects. */
export function isStayingPut(page: u32): bool {
  const entry = tagEntryOf(page);
  if (!(entry & PROTECTED)) return true;
  const forwarding = changetype<Forwarding>(entryOf(page, entry & TAG_MASK).value);
  return forwarding.way == <u8>Way.Squeeze || forwarding.state.value <= <u32>Move.Pinned;
}

/** Returns 0 if the records have run out. */
export function takeRecord(generation: Generation): usize {
  const limit = min(mostForwardings(generation.isOld), usablePages.value);
  for (let index: u32; (index = generation.forwardings.value) < limit;) {
    const forwarding = forwardingAt(generation, index);
    beginUnstoppable();
    const isTaken = generation.forwardings.replace(index, index + 1);
    if (isTaken) {
      // Should this thread die before the record is whole, it is left as a pin of the empty page 0.
      forwarding.page = 0;
      forwarding.isFromOldPage = generation.isOld;
      forwarding.way = <u8>Way.Evacuation;
      forwarding.isWatched = forwarding.opensGaps = forwarding.awaitsTurn = false;
      forwarding.first = forwarding.second = 0;
      forwarding.state.value = Move.Pinned;
    }
    endUnstoppable();
    if (isTaken) return changetype<usize>(forwarding);
  }
  return 0;
}

/** For a record that is whole. It does not protect the page. */
export function publishRecord(forwarding: Forwarding, page: u32, targetAge: u32, way: Way, state: Move): void {
  if (CHECKED) assertInvariant(Invariant.FreshTag, !hasForwarding(page), startOf(page));
  beginUnstoppable();
  forwarding.page = <u16>page;
  forwarding.tag = <u8>tagEntryOf(page);
  forwarding.targetAge = <u8>targetAge;
  forwarding.way = <u8>way;
  forwarding.slideCursor = 0;
  forwarding.state.value = state;
  entryOf(page, forwarding.tag).value = changetype<u32>(forwarding);
  endUnstoppable();
}

/** Makes the page a candidate, unless the records have run out. */
export function prepareForwarding(generation: Generation, page: u32, targetAge: u32): void {
  const forwarding = changetype<Forwarding>(takeRecord(generation));
  if (!changetype<usize>(forwarding)) return;
  forwarding.freezeMarks(page);
  publishRecord(forwarding, page, targetAge, Way.Evacuation, Move.Candidate);
}

/** Frees its tag. No slot and no barrier may hold a stale reference to it any more. */
export function releaseForwarding(forwarding: Forwarding): void {
  if (CHECKED) {
    const state = forwarding.state.value;
    assertInvariant(Invariant.FreshTag, state == Move.Done || state == Move.Pinned, startOf(forwarding.page));
  }
  entryOf(forwarding.page, forwarding.tag).value = 0;
  describe(forwarding.page).retiredTags |=
    (<u8>(forwarding.state.value == Move.Done)) << (forwarding.tag / <u8>TAG_STEP);
}

/** fresh-tag: there is always one, as a page has three tags and at most one record in each generation. */
export function takeFreeTag(page: u32): u32 {
  let tag = TAG_STEP;
  while (tag <= <u32>TAG_MASK && entryOf(page, tag).value) tag += TAG_STEP;
  if (tag > <u32>TAG_MASK) fail(Failure.NoFreeTag, 0, <u32>startOf(page));
  if ((<u32>describe(page).retiredTags) & (1 << (tag / TAG_STEP))) count(Gauge.ReusedTags);
  return tag;
}

export function formatBumpPage(page: u32, space: u32, age: u32): void {
  const descriptor = describe(page);
  descriptor.kind = <u8>Kind.Bump;
  descriptor.age = <u8>age;
  setTagEntry(page, takeFreeTag(page));
  beginUnstoppable();
  if (space & OLD) count(Gauge.OldPages);
  setSpace(page, space);
  self.loosePages = 0;
  endUnstoppable();
}

if (offsetof<Forwarding>() > <usize>CHUNKS_OFFSET) ERROR("A forwarding record's fields overlap its chunks");
if (CHUNKS_OFFSET + (CHUNKS << 1) > MARKS_OFFSET) ERROR("A forwarding record's chunks overlap its marks");
if (COUNTS_OFFSET + (WORDS_PER_PAGE << 1) > FORWARDING_BYTES) ERROR("A forwarding record has outgrown its space");
