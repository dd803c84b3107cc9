// Finds the object behind a reference whose page is protected or has moved on to another tag.

import { Failure } from "../../layout/gauges";
import { GRANULE_BYTES } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { recordPause } from "../base/gauges";
import { fail, nanos } from "../base/host";
import { CHECKED, assertInvariant } from "../base/invariants";
import { needShallowStack } from "../base/native-stack";
import { Address, Stored } from "../base/slot";
import { footprintOf } from "../memory/object";
import { granuleOf, pageOf, untagged } from "../memory/page";
import { tables } from "../memory/tables";
import { self } from "../threads/thread";
import { CHUNKS, CHUNK_SHIFT, Forwarding, Move, forwardingOf } from "./forwarding";
import { awaitChunk, startMove } from "./move";
import { framesUnknown, tryPin } from "./pinning";

@inline
function chunkOf(address: Address): u32 {
  return (granuleOf(address) >> CHUNK_SHIFT) & (CHUNKS - 1);
}

function moveObject(forwarding: Forwarding, object: Address): Address {
  startMove(forwarding);
  const state = forwarding.state.value;
  if (state == Move.Pinned) return object;
  const moved = forwarding.forward(object);
  if (state == Move.Copying) {
    // The size is read from the copy, as the source page may be released at any moment.
    awaitChunk(forwarding, chunkOf(object));
    const last = chunkOf(object + footprintOf(moved) - GRANULE_BYTES);
    for (let chunk = chunkOf(object) + 1; chunk <= last; chunk++) awaitChunk(forwarding, chunk);
  }
  return moved;
}

function resolveWhileMoving(forwarding: Forwarding, object: Address): Address {
  needShallowStack();
  if (framesUnknown.value) tryPin(forwarding);
  if (forwarding.state.value == Move.Pinned) return object;
  const start = nanos();
  const moved = moveObject(forwarding, object);
  if (!self.isCollector) recordPause(start);
  return moved;
}

export function resolveStale(stored: Stored): Address {
  const forwarding = pageOf(stored) < tables.endPage ? forwardingOf(stored) : changetype<Forwarding>(0);
  if (!changetype<usize>(forwarding)) fail(Failure.NotAnObject, 0, stored);
  if (CHECKED) assertInvariant(Invariant.FreshTag, <u32>forwarding.page == pageOf(stored), stored);
  if (forwarding.state.value == Move.Done) return forwarding.forward(untagged(stored));
  return resolveWhileMoving(forwarding, untagged(stored));
}
