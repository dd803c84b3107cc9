// Reference arrays that start short in a long cell, and are extended into it. The rest of the cell is not zeroed until
// then. A marker that read the shorter size misses nothing, since what is stored later was in its snapshot or is new.

import { Gauge } from "../../layout/gauges";
import { HEADER_BYTES, SMALL_LIMIT } from "../../layout/heap";
import { reading } from "../base/gauges";
import { Address } from "../base/slot";
import { blockLock } from "../blocks/block";
import { Layout, headerOf, layoutOf } from "../memory/object";
import { Kind, describe, pageOf, spaceOf } from "../memory/page";
import { noteUse } from "../memory/recent-use";
import { fence } from "../threads/thread";
import { allocateLarge } from "./large";

/** A marker takes an object of this size for a large one, too. */
const FIRST_BYTES: u32 = 2 * SMALL_LIMIT;
/** The heap is tight unless it has this many times a cell's pages free. */
const SPARE_CELLS: u32 = 8;

@inline
export function canStartShort(layout: Layout, payloadBytes: u32): bool {
  return layout.isReferenceArray && payloadBytes > FIRST_BYTES;
}

/** A safepoint. */
export function allocateShort(typeId: u32, footprint: u32): Address {
  const array = allocateLarge(footprint, footprint - HEADER_BYTES);
  memory.fill(array, 0, FIRST_BYTES);
  headerOf(array).typeId = typeId;
  headerOf(array).payloadBytes = FIRST_BYTES;
  fence();
  return array;
}

/**
 * Adds null slots to a reference array. Returns -1 if its cell has no room for them. Otherwise it returns the room
 * that is left, or in a tight heap the largest number, so that the caller makes no successor before it must.
 */
export function extend(array: Address, bytes: u32): i32 {
  const page = pageOf(array);
  if (!spaceOf(page) || describe(page).kind == <u8>Kind.Bump || headerOf(array).payloadBytes <= <u32>SMALL_LIMIT)
    return -1;
  const block = describe(describe(page).head);
  // pin-or-move: a move that has noted the shorter size must not go ahead.
  noteUse(array);
  // A thread that lost a race would otherwise zero slots that are in use.
  const lock = blockLock.of(block.sizeClass);
  lock.acquire();
  const size = headerOf(array).payloadBytes;
  const room = <i32>(block.cellBytes - layoutOf(array).footprint(size + bytes));
  if (room >= 0) {
    memory.fill(array + size, 0, bytes);
    fence();
    headerOf(array).sharedPayloadBytes.value = size + bytes;
  }
  lock.release();
  if (room < 0) return -1;
  return reading(Gauge.CapacityPages) - reading(Gauge.UsedPages) < SPARE_CELLS * block.pages ? i32.MAX_VALUE : room;
}
