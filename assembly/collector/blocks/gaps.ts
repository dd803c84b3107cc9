// Gaps: the dead stretches of old pages that cannot move, listed by size. As in Immix, small objects of any size are
// allocated into them. A gap has a header and a start bit exactly while it is listed.

import { Gauge } from "../../layout/gauges";
import { GRANULE_SHIFT, HEADER_BYTES, PAGE_SHIFT } from "../../layout/heap";
import { LINE_BYTES, Long, Word } from "../base/atomics";
import { bitOf, bitsBelow } from "../base/bits";
import { gauge, reading } from "../base/gauges";
import { Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { old } from "../memory/generation";
import { addressOf, endGranuleOf, firstGranuleOf } from "../memory/granules";
import { headerOf } from "../memory/object";
import { isIndexed } from "../memory/object-starts";
import { granuleOf } from "../memory/page";
import { tables } from "../memory/tables";
import { Lock } from "../threads/lock";

/** Its layout is empty, like that of type -1. */
const GAP_TYPE: u32 = u32.MAX_VALUE - 1;
/** Any small object fits a gap of this class. */
const TOP_CLASS: u32 = 56;
/** With less than one part in this many of the heap in gaps, they are not worth a slower mark. */
const WORTHWHILE_SHARE: i64 = 64;

/** Guards the lists, and the start bits and marks of what is cut from a gap. */
export const gapLock = changetype<Lock>(memory.data(LINE_BYTES, 16));

const HEADS = memory.data((TOP_CLASS + 1) << 2, 4);
/** A bit for each class that has a gap. */
const filledClasses = changetype<Long>(memory.data(8, 8));
const isClosedToMark = changetype<Word>(memory.data(4, 4));

@final @unmanaged
class Gap {
  next: usize;
  previous: usize;
}

/** Eight classes to each doubling. A gap is at least as long as the shortest of its class. */
@inline
function classOfGap(bytes: u32): u32 {
  const granules = bytes >> GRANULE_SHIFT;
  const shift = max<i32>(28 - clz(granules), 0);
  return min<u32>((shift << 3) + (granules >> shift), TOP_CLASS);
}

@inline
function headOf(gapClass: u32): usize {
  return HEADS + (gapClass << 2);
}

@inline
function bytesOf(gap: Address): u32 {
  return headerOf(gap).payloadBytes + HEADER_BYTES;
}

@inline
function link(gap: Address, bytes: u32): void {
  const gapClass = classOfGap(bytes);
  const next = load<usize>(headOf(gapClass));
  headerOf(gap).typeId = GAP_TYPE;
  headerOf(gap).payloadBytes = bytes - HEADER_BYTES;
  changetype<Gap>(gap).next = next;
  changetype<Gap>(gap).previous = 0;
  if (next) changetype<Gap>(next).previous = gap;
  else filledClasses.value |= bitOf(gapClass);
  store<usize>(headOf(gapClass), gap);
}

@inline
function unlink(gap: Address): void {
  const gapClass = classOfGap(bytesOf(gap));
  const next = changetype<Gap>(gap).next,
    previous = changetype<Gap>(gap).previous;
  if (next) changetype<Gap>(next).previous = previous;
  if (previous) changetype<Gap>(previous).next = next;
  else store<usize>(headOf(gapClass), next);
  if (!next && !previous) filledClasses.value &= ~bitOf(gapClass);
}

/** Call with the lock. */
export function addGap(gap: Address, bytes: u32): void {
  beginUnstoppable();
  link(gap, bytes);
  tables.objectStarts.set(granuleOf(gap));
  gauge(Gauge.GapBytes).add(bytes);
  endUnstoppable();
}

/** Afterwards nothing more is allocated in the page, so its marks can be read. */
export function withdrawGaps(page: u32): void {
  if (!isIndexed(page)) return;
  gapLock.acquire();
  const end = endGranuleOf(page);
  for (let granule = firstGranuleOf(page); (granule = tables.objectStarts.nextSet(granule, end)) < end; granule++) {
    const gap = addressOf(granule);
    if (headerOf(gap).typeId != GAP_TYPE) continue;
    beginUnstoppable();
    unlink(gap);
    tables.objectStarts.clear(granule);
    gauge(Gauge.GapBytes).add(-(<i64>bytesOf(gap)));
    endUnstoppable();
  }
  gapLock.release();
}

/** The classes that have a gap, of those in which every gap has room. */
@inline
function classesThatFit(footprint: u32): u64 {
  return old.isMarking && isClosedToMark.value ? 0 : filledClasses.value & ~bitsBelow(classOfGap(footprint - 1) + 1);
}

@inline
export function hasGapFor(footprint: u32): bool {
  return classesThatFit(footprint) != 0;
}

/** The shortest gap that surely has room, or null. Call with the lock. */
@inline
export function findGap(footprint: u32): Address {
  const classes = classesThatFit(footprint);
  return classes ? load<usize>(headOf(<u32>ctz(classes))) : 0;
}

/** Cuts room for an object from the gap's end. Use it in the stretch that writes the object's header. */
@inline
export function cutFromGap(gap: Address, footprint: u32): Address {
  const rest = bytesOf(gap) - footprint;
  if (rest && classOfGap(rest) == classOfGap(rest + footprint)) {
    headerOf(gap).payloadBytes -= footprint;
  } else {
    unlink(gap);
    if (rest) link(gap, rest);
  }
  gauge(Gauge.GapBytes).add(-(<i64>footprint));
  return gap + rest;
}

/**
 * born-live: an object that is cut from a gap during the old mark is marked at once, and a sole marker would erase
 * that, as it rewrites words without atomics. So the mark has none, or else the gaps wait. Use it as the mark starts.
 */
@inline
export function admitGapsToMark(): void {
  const admits = gauge(Gauge.GapBytes).value * WORTHWHILE_SHARE >= (<i64>reading(Gauge.UsedPages)) << PAGE_SHIFT;
  isClosedToMark.value = u32(!admits);
  if (admits) old.wantsParallel.value = 1;
}
