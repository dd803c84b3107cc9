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
import { headerOf, layoutOfType } from "../memory/object";
import { pollIfAsked } from "../safepoints/safepoint";
import { fence, self } from "../threads/thread";
import { isWhite } from "../weak/ephemeron";
import { allocateMovable, allocateSmallRaw } from "./buffers";
import { allocateHuge, isHuge } from "./huge";
import { allocateLarge } from "./large";
import { allocateAtPoint } from "./points";

/** In this order, as a mark that begins in between turns the object white only after it has raised the epoch. */
function isLiveOrUnscanned(object: Address): bool {
  return !isWhite(young, object) || self.youngEpoch != young.epoch.value;
}

/** Unless the object is huge, every safepoint comes before the memory is taken, so it needs no root yet. */
export function allocate(payloadBytes: u32, pointAndType: u32): Address {
  const point = (<u32>(pointAndType & ~WILL_OVERWRITE)) >> POINT_SHIFT,
    typeId = pointAndType & TYPE_ID_MASK;
  pollIfAsked();
  if (payloadBytes > <u32>MAX_OBJECT_BYTES) fail(Failure.TooLarge, payloadBytes, 0);
  if (typeId >= reading(Gauge.TypeCount)) fail(Failure.UnknownType, typeId, 0);
  const layout = layoutOfType(typeId);
  if (payloadBytes < layout.leastBytes) fail(Failure.TooSmall, payloadBytes, typeId);
  const footprint = layout.footprint(payloadBytes);
  const skippedBytes = pointAndType & WILL_OVERWRITE && layout.isPlain && !layout.references ? payloadBytes : 0;
  if (!skippedBytes && isHuge(layout, footprint)) return allocateHuge(typeId, payloadBytes, footprint);
  let object: Address;
  if (footprint > <u32>SMALL_LIMIT) object = allocateLarge(footprint, skippedBytes);
  else if (layout.flags & TYPE_RAW_BUFFER) object = allocateSmallRaw(footprint, skippedBytes);
  else if (point) object = allocateAtPoint(point, footprint);
  else object = allocateMovable(footprint);
  headerOf(object).typeId = typeId;
  headerOf(object).payloadBytes = payloadBytes;
  // A cell in a shared block is zeroed on its own, with no fence since.
  if (footprint > <u32>SMALL_LIMIT || point > <u32>OWN_BUFFER_POINTS) fence();
  if (CHECKED) assertInvariant(Invariant.BornLive, isLiveOrUnscanned(object), object);
  return object;
}
