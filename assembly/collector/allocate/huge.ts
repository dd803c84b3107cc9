// Objects whose zeroing would hold up every handshake. Most of it is done in a safe region. Meanwhile the object is on
// the frames, with a size that covers only what is zero already.

import { Mode } from "../../layout/gauges";
import { HEADER_BYTES, SMALL_LIMIT } from "../../layout/heap";
import { inMode } from "../base/gauges";
import { ADDRESS_BYTES, Address } from "../base/slot";
import { SOLE_CELL, classOf } from "../blocks/size-classes";
import { Layout, headerOf } from "../memory/object";
import { noteUse } from "../memory/recent-use";
import { leaveSafeRegionAndPoll } from "../safepoints/safepoint";
import { enterSafeRegion, fence, self } from "../threads/thread";
import { allocateLarge, zeroUsedPages } from "./large";

const LEAST_HUGE_BYTES: u32 = 1 << 20;
/** A marker takes an object of this size for a large one, too. */
const FIRST_PART_BYTES: u32 = 2 * SMALL_LIMIT;

/** The other layouts have references at fixed places, whatever the size says. */
@inline
export function isHuge(layout: Layout, footprint: u32): bool {
  if (footprint < (inMode(Mode.Stress) ? 2 * FIRST_PART_BYTES : LEAST_HUGE_BYTES)) return false;
  return (layout.isLeaf || layout.isReferenceArray) && classOf(footprint) == SOLE_CELL;
}

/** A safepoint, also after the memory is taken. */
export function allocateHuge(typeId: u32, payloadBytes: u32, footprint: u32): Address {
  const huge = allocateLarge(footprint, footprint - HEADER_BYTES);
  zeroUsedPages(huge, huge + FIRST_PART_BYTES);
  headerOf(huge).typeId = typeId;
  headerOf(huge).payloadBytes = FIRST_PART_BYTES;
  store<usize>(self.frameTop, huge);
  self.frameTop += ADDRESS_BYTES;
  enterSafeRegion();
  zeroUsedPages(huge + FIRST_PART_BYTES, huge + footprint - HEADER_BYTES);
  leaveSafeRegionAndPoll();
  self.frameTop -= ADDRESS_BYTES;
  headerOf(huge).payloadBytes = payloadBytes;
  noteUse(huge);
  fence();
  return huge;
}
