// The allocation slow path: picks the tier and writes the header.

import { Failure, Gauge, MAX_OBJECT_BYTES } from "../../layout/gauges";
import {
  OWN_BUFFER_POINTS,
  POINT_SHIFT,
  SMALL_LIMIT,
  TYPE_ID_MASK,
  TYPE_RAW_BUFFER,
  WILL_OVERWRITE,
} from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { reading } from "../base/gauges";
import { fail } from "../base/host";
import { CHECKED, assertInvariant } from "../base/invariants";
import { Address } from "../base/slot";
import { young } from "../memory/generation";
import { Layout, headerOf, layoutOfType } from "../memory/object";
import { noteUse } from "../memory/recent-use";
import { isHeapClosed } from "../relocate/window";
import { pollIfAsked } from "../safepoints/safepoint";
import { fence, self } from "../threads/thread";
import { isWhite } from "../weak/ephemeron";
import { allocateMovable, allocateSmallRaw } from "./buffers";
import { allocateShort, canStartShort } from "./extend";
import { allocateInGap, isUsingGaps } from "./gaps";
import { allocateHuge, isHuge } from "./huge";
import { allocateLarge } from "./large";
import { awaitOpenHeap } from "./obtain";
import { allocateAtPoint } from "./points";

/** In this order, as a mark that begins in between turns the object white only after it has raised the epoch. */
function isLiveOrUnscanned(object: Address): bool {
  return !isWhite(young, object) || self.youngEpoch != young.epoch.value;
}

/** `settleNewborn` cannot read an object whose shape may change. Its type says if a buffer moves, not its point. */
@inline
function mayLieInGap(layout: Layout, point: u32): bool {
  return !layout.isReshapable && (point <= <u32>OWN_BUFFER_POINTS || (layout.flags & TYPE_RAW_BUFFER) != 0);
}

/** Returns null if the thread has turned to the gaps. */
@inline
function allocateInTier(layout: Layout, point: u32, footprint: u32, skippedBytes: u32): Address {
  if (footprint > <u32>SMALL_LIMIT) return allocateLarge(footprint, skippedBytes);
  if (layout.flags & TYPE_RAW_BUFFER) return allocateSmallRaw(footprint, skippedBytes);
  const mayUseGap = !layout.isReshapable;
  return point ? allocateAtPoint(point, footprint, mayUseGap) : allocateMovable(footprint, mayUseGap);
}

/** Unless the object is huge, every safepoint comes before the memory is taken, so it needs no root yet. */
export function allocate(payloadBytes: u32, pointAndType: u32): Address {
  const point = (<u32>(pointAndType & ~WILL_OVERWRITE)) >> POINT_SHIFT,
    typeId = pointAndType & TYPE_ID_MASK;
  pollIfAsked();
  if (isHeapClosed()) awaitOpenHeap();
  if (payloadBytes > <u32>MAX_OBJECT_BYTES) fail(Failure.TooLarge, payloadBytes, 0);
  if (typeId >= reading(Gauge.TypeCount)) fail(Failure.UnknownType, typeId, 0);
  const layout = layoutOfType(typeId);
  if (payloadBytes < layout.leastBytes) fail(Failure.TooSmall, payloadBytes, typeId);
  const footprint = layout.footprint(payloadBytes);
  if (pointAndType & WILL_OVERWRITE && canStartShort(layout, payloadBytes)) return allocateShort(typeId, footprint);
  const skippedBytes = pointAndType & WILL_OVERWRITE && layout.isPlain && !layout.references ? payloadBytes : 0;
  if (!skippedBytes && isHuge(layout, footprint)) return allocateHuge(typeId, payloadBytes, footprint);
  let object: Address;
  do {
    if (isUsingGaps() && footprint <= <u32>SMALL_LIMIT && mayLieInGap(layout, point)) {
      if ((object = allocateInGap(typeId, payloadBytes, footprint, skippedBytes))) return object;
    }
    object = allocateInTier(layout, point, footprint, skippedBytes);
  } while (!object);
  if (layout.flags & TYPE_RAW_BUFFER) noteUse(object);
  headerOf(object).typeId = typeId;
  headerOf(object).payloadBytes = payloadBytes;
  // A cell in a shared block is zeroed on its own, with no fence since.
  if (footprint > <u32>SMALL_LIMIT || point > <u32>OWN_BUFFER_POINTS) fence();
  if (CHECKED) assertInvariant(Invariant.BornLive, isLiveOrUnscanned(object), object);
  return object;
}
