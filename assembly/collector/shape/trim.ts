// Shortens an array in place, at either end. Neither operation is a safepoint, and neither waits.
//
// A marker, a slice on a work list or a remembered bit may still lead to the words that an array has
// given up. So those only ever hold what a reader of slots ignores: null, an odd number, or a number
// too small to be an address. Every size that a reader can have seen ends between two objects.

import { Failure, Gauge, OldWork } from "../../layout/gauges";
import {
  GRANULE_BYTES,
  PAGE_BYTES,
  SLOT_BYTES,
  SLOT_SHIFT,
  TAG_MASK,
  TYPE_MOBILE,
  TYPE_RAW_BUFFER,
  TYPE_REFERENCE_ARRAY,
} from "../../layout/heap";
import { copyReferences, fillReferences } from "../barriers/bulk";
import { reading } from "../base/gauges";
import { fail } from "../base/host";
import { Address } from "../base/slot";
import { SMALL_CLASSES } from "../blocks/size-classes";
import { shade } from "../grey/grey";
import { old, young } from "../memory/generation";
import { footprintOf, headerOf, isCollectedObject, isSmallObject, layoutOf } from "../memory/object";
import { isIndexed } from "../memory/object-starts";
import { describe, isOld, pageOf } from "../memory/page";
import { isWhite } from "../weak/ephemeron";

/** Its layout is empty, and as a slot it is a small integer. */
const FILLER_TYPE = u32.MAX_VALUE;

function canLose(array: Address, bytes: u32): bool {
  if (!isCollectedObject(array) || bytes > headerOf(array).payloadBytes) return false;
  const layout = layoutOf(array);
  const flags = layout.flags & ~TYPE_MOBILE;
  if (flags == TYPE_REFERENCE_ARRAY) return !(bytes % SLOT_BYTES);
  return !(flags & ~TYPE_RAW_BUFFER) && !layout.references;
}

function dropElements(array: Address, offset: u32, bytes: u32): void {
  if (layoutOf(array).isReferenceArray) fillReferences(array + offset, 0, bytes >> SLOT_SHIFT);
}

/** One filler to a granule: a marker that loses the race for the array may mark any number of them. */
function writeFillers(first: usize, end: usize): void {
  for (let filler = first; filler < end; filler += GRANULE_BYTES) {
    headerOf(filler).typeId = FILLER_TYPE;
    headerOf(filler).payloadBytes = 0;
  }
}

function isInSmallCell(array: Address): bool {
  return describe(describe(pageOf(array)).head).sizeClass < SMALL_CLASSES;
}

/** An old page's index of objects is made after a mark, and is never made again. */
function mayBeIndexed(page: u32): bool {
  return isIndexed(page) || (isOld(page) && reading(Gauge.OldWork) != OldWork.None);
}

export function trimEnd(array: Address, bytes: u32): void {
  if (!canLose(array, bytes)) fail(Failure.BadTrim, <u32>array, bytes);
  const kept = headerOf(array).payloadBytes - bytes;
  dropElements(array, kept & -SLOT_BYTES, bytes);
  // A block of small buffers may be turning into an ordinary page.
  if (isSmallObject(array) || isInSmallCell(array))
    writeFillers(array + layoutOf(array).footprint(kept), array + footprintOf(array));
  headerOf(array).sharedPayloadBytes.value = kept;
}

/**
 * The new start must be a place for a payload, and the old one must not be known by address. Nor may
 * the array be white: a marker could then mark the new start from the old size, and never scan it.
 */
function canMoveStart(array: Address, bytes: u32): bool {
  if (bytes & TAG_MASK || !isSmallObject(array) || describe(pageOf(array)).isHeldInPlace) return false;
  if (mayBeIndexed(pageOf(array))) return false;
  return headerOf(array).typeId < <u32>PAGE_BYTES && !isWhite(young, array) && !isWhite(old, array);
}

/** The rest is a new object, within the marks of the old one, which stays behind as an empty array. */
function moveStart(array: Address, bytes: u32): Address {
  const rest = array + bytes;
  dropElements(array, 0, bytes);
  writeFillers(array + GRANULE_BYTES, rest);
  headerOf(rest).typeId = headerOf(array).typeId;
  headerOf(rest).payloadBytes = headerOf(array).payloadBytes - bytes;
  headerOf(array).sharedPayloadBytes.value = 0;
  return rest;
}

function slideElements(array: Address, bytes: u32): void {
  const kept = headerOf(array).payloadBytes - bytes;
  if (layoutOf(array).isReferenceArray) copyReferences(array, array + bytes, kept >> SLOT_SHIFT);
  else memory.copy(array, array + bytes, kept);
  trimEnd(array, bytes);
}

/** Returns the array's address from now on. */
export function trimStart(array: Address, bytes: u32): Address {
  if (!canLose(array, bytes)) fail(Failure.BadTrim, <u32>array, bytes);
  if (!bytes) return array;
  if (canMoveStart(array, bytes)) return moveStart(array, bytes);
  // A white array is marked soon, so that later trims need not copy.
  shade(array);
  slideElements(array, bytes);
  return array;
}
