// Allocation points. Each moving point has a buffer of its own on every thread, so that data with one
// lifetime fills its own pages. All non-moving points take cells from the shared blocks.

import { OWN_BUFFER_POINTS, POINT_BYTES } from "../../layout/heap";
import { self } from "../threads/thread";
import { allocateMovable } from "./buffers";
import { allocateSmallInPlace } from "./large";

/** The first two fields are the ones that inlined code uses, at the same offsets as in a thread's record. */
@final @unmanaged
class Buffer {
  bump: usize;
  limit: usize;
  end: usize;
  isZero: bool;
}

function swapWithThreadBuffer(buffer: Buffer): void {
  const bump = buffer.bump,
    limit = buffer.limit,
    end = buffer.end,
    isZero = buffer.isZero;
  buffer.bump = self.bump;
  buffer.limit = self.bumpLimit;
  buffer.end = self.bufferEnd;
  buffer.isZero = self.bufferIsZero;
  self.bump = bump;
  self.bumpLimit = limit;
  self.bufferEnd = end;
  self.bufferIsZero = isZero;
}

/** A safepoint. A root scan in between retires both buffers alike, and an exception only leaves them exchanged. */
function allocateFrom(buffer: Buffer, footprint: u32, mayUseGap: bool): usize {
  swapWithThreadBuffer(buffer);
  const object = allocateMovable(footprint, mayUseGap);
  swapWithThreadBuffer(buffer);
  return object;
}

/** For small objects. Returns null if the object is to go in a gap. */
export function allocateAtPoint(point: u32, footprint: u32, mayUseGap: bool): usize {
  if (point > <u32>OWN_BUFFER_POINTS) return allocateSmallInPlace(footprint);
  return allocateFrom(changetype<Buffer>(self.roots - point * POINT_BYTES), footprint, mayUseGap);
}

if (offsetof<Buffer>() > <usize>POINT_BYTES) ERROR("An allocation point's buffer has outgrown its space");
