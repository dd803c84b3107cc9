// What is known about each page. A `page` is its number.

import {
  GRANULE_SHIFT,
  OLD,
  PAGE_BYTES,
  PAGE_SHIFT,
  PARITY,
  SMALL_INTEGER,
  SPACE_TABLE,
  TAG_MASK,
  TAG_TABLE,
  YOUNG,
  ZONE_SHIFT,
} from "../../layout/heap";
import { Word, wordAt } from "../base/atomics";
import { Address, Stored } from "../base/slot";
import { DESCRIPTOR_BYTES, GRANULES_PER_PAGE, STRIPE_BYTES, WORDS_PER_PAGE, tables } from "./tables";

/** A wide read may start this far past the last object of a page. `holderOf` must find nothing lasting there. */
export const OVERRUN_BYTES: usize = 64;

export const enum Kind {
  Free,
  /** Small movable objects, back to back. */
  Bump,
  /** The first page of a block of equal cells, which only a full collection moves. */
  Block,
  /** A later page of a block. */
  Tail,
}

/** The offset of a page's first payload, which leaves room for its header. */
export const FIRST_PAYLOAD: u32 = 16;

@final @unmanaged
export class Descriptor {
  kind: u8;
  /** Young cycles survived. */
  age: u8;
  /** The page may hold nonzero bytes. */
  used: bool;
  /** It never moves, whichever of its objects die. */
  isHeldForGood: bool;
  /** It was chosen to move in the last cycle, but was pinned. */
  wasPinned: bool;
  /** An old page whose marks are complete, and which has not been chosen to move yet. */
  evacuable: bool;
  /** A block that became born live while it was being marked, so it may hold marks that no sweep will clear. */
  hasLeftoverMarks: bool;
  /** A block that is on the list of its size class. */
  listed: bool;

  /** Marked bytes, as of its generation's last sweep. */
  liveBytes: u32;
  /** How many of its objects `__pin` holds. */
  private pinCount: u32;
  /** The last young epoch in which a frame pointed here, or a buffer here got a view: see recent-use.ts. */
  private lastUse: u32;
  /** The last pin round in which objects were moved into it. */
  filledRound: u32;

  // Blocks only. `head` is set on each page of the block, the rest on the first.
  head: u32;
  pages: u32;
  cellBytes: u32;
  sizeClass: u16;
  freeCells: u16;
  /** The cells from `freeCell` up to `freeEnd` are free. Further runs are chained from `nextRun`. */
  freeCell: usize;
  freeEnd: usize;
  nextRun: usize;
  nextListed: u32;
  previousListed: u32;
  /** No cell of the block has been freed, and its pages were untouched, so free cells are zero. */
  pristine: bool;

  /** A bit for each tag under which objects have left this page. Only for counting reuse. */
  retiredTags: u8;
  /** It is part of a section of the tables. Its kind stays Free, but it is never handed out. */
  holdsTables: bool;
  /** Its last sweep, or that of the block that it starts, found objects held in place. Only for statistics. */
  hadHeldAddresses: bool;

  @inline get pins(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Descriptor>("pinCount"));
  }

  @inline get usedInEpoch(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Descriptor>("lastUse"));
  }

  @inline get isHeldInPlace(): bool {
    const page = <u32>(changetype<usize>(this) - tables.descriptors) / DESCRIPTOR_BYTES;
    return this.isHeldForGood || this.pins.value != 0 || (tables.heldPages.has(page) && hasHeldAddresses(page));
  }
}

@inline
export function describe(page: u32): Descriptor {
  return changetype<Descriptor>(tables.descriptors + page * DESCRIPTOR_BYTES);
}

@inline
export function pageOf(address: Address): u32 {
  return (<u32>address) >> PAGE_SHIFT;
}

@inline
export function startOf(page: u32): usize {
  return (<usize>page) << PAGE_SHIFT;
}

@inline
export function granuleOf(address: Address): u32 {
  return (<u32>address) >> GRANULE_SHIFT;
}

/** The page's tag, with PROTECTED if it is set. */
@inline
export function tagEntryOf(page: u32): u32 {
  return load<u8>(page, TAG_TABLE);
}

@inline
export function setTagEntry(page: u32, entry: u32): void {
  atomic.store<u8>(page, <u8>entry, TAG_TABLE);
}

@inline
export function tagged(address: Address): Stored {
  return (<u32>address) | (tagEntryOf(pageOf(address)) & TAG_MASK);
}

@inline
export function untagged(stored: Stored): Address {
  return stored & ~TAG_MASK;
}

@inline
export function isInteger(value: usize): bool {
  return (value & SMALL_INTEGER) != 0;
}

/** The object in a value that may be a small integer, or null. */
@inline
export function objectIn(value: usize): Address {
  return isInteger(value) ? 0 : value;
}

/** A value that may be a small integer, as it is stored. */
@inline
export function encoded(value: usize): Stored {
  return isInteger(value) ? <u32>value : tagged(value);
}

/** The load barrier's test. A small integer fails it. */
@inline
export function isCurrent(stored: Stored): bool {
  return tagEntryOf(pageOf(stored)) == (stored & TAG_MASK);
}

@inline
export function spaceOf(page: u32): u32 {
  return load<u8>(page, SPACE_TABLE);
}

@inline
export function setSpace(page: u32, space: u32): void {
  atomic.store<u8>(page, <u8>space, SPACE_TABLE);
}

/** The space of pages that count as live in their generation's mark number `epoch`. */
@inline
export function spaceBornIn(generation: u32, epoch: u32): u32 {
  return generation | (epoch & PARITY);
}

@inline
export function isYoung(page: u32): bool {
  return (spaceOf(page) & YOUNG) != 0;
}

@inline
export function isOld(page: u32): bool {
  return (spaceOf(page) & OLD) != 0;
}

@inline
export function setLeafPage(page: u32, isLeaf: bool): void {
  store<u8>(tables.leafPages + page, isLeaf);
}

export function clearMarks(page: u32): void {
  tables.marks.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
}

function hasHeldAddresses(page: u32): bool {
  const end = (page + 1) * GRANULES_PER_PAGE;
  return tables.heldAddresses.nextSet(page * GRANULES_PER_PAGE, end) < end;
}

/** For a page whose marks are complete. Threads hold only live objects meanwhile. Returns whether any is left. */
export function releaseDeadHolds(page: u32): bool {
  for (let word = page * WORDS_PER_PAGE; word < (page + 1) * WORDS_PER_PAGE; word++) {
    const dead = tables.heldAddresses.word(word) & ~tables.marks.word(word);
    if (dead) tables.heldAddresses.clearInWord(word, dead);
  }
  return hasHeldAddresses(page);
}

@inline
export function stripeNoteOf(stripe: usize): usize {
  return tables.stripeNotes.originOf((<u32>stripe) >> ZONE_SHIFT) + (stripe / STRIPE_BYTES) * sizeof<u16>();
}

/** For a page whose objects have all died or moved. */
@inline
export function forgetAddressesIn(page: u32): void {
  if (tables.notedPages.has(page)) {
    memory.fill(stripeNoteOf(startOf(page)), 0, (PAGE_BYTES / STRIPE_BYTES) * sizeof<u16>());
    tables.notedPages.clear(page);
  }
  if (tables.indexedPages.has(page)) tables.indexedPages.clear(page);
  if (tables.heldPages.has(page)) {
    tables.heldAddresses.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
    tables.heldPages.clear(page);
  }
}

/** Fills dead memory when verifying. It is no type id, and as a reference it is stale. */
export function poison(start: usize, bytes: usize): void {
  memory.fill(start, 0xfc, bytes);
}

if (offsetof<Descriptor>() > <usize>DESCRIPTOR_BYTES) ERROR("A descriptor has outgrown its space");
