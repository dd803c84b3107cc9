// Finds the object behind a reference whose page is protected or has moved on to another tag.

import { Failure } from "../../layout/gauges";
import { GRANULE_BYTES, TAG_MASK } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { recordPause } from "../base/gauges";
import { fail, nanos } from "../base/host";
import { CHECKED, assertInvariant } from "../base/invariants";
import { needShallowStack } from "../base/native-stack";
import { Address, Stored, loadStored } from "../base/slot";
import { footprintOf, layoutOf } from "../memory/object";
import { granuleOf, isCurrent, pageOf, untagged } from "../memory/page";
import { tables } from "../memory/tables";
import { self } from "../threads/thread";
import { forwardCell } from "./block-records";
import { awaitBlock } from "./carry";
import { CHUNKS, CHUNK_SHIFT, Forwarding, Move, Way, forwardingOf } from "./forwarding";
import { awaitChunk, startMove } from "./move";
import { framesUnknown, tryPin } from "./pinning";
import { areViewsWatched, redirectView } from "./views";

@inline
function chunkOf(address: Address): u32 {
  return (granuleOf(address) >> CHUNK_SHIFT) & (CHUNKS - 1);
}

function moveCell(forwarding: Forwarding, object: Address): Address {
  awaitBlock(forwarding);
  return forwarding.state.value == Move.Done ? forwardCell(forwarding, object) : object;
}

function moveObject(forwarding: Forwarding, object: Address): Address {
  if (forwarding.way == <u8>Way.Block) return moveCell(forwarding, object);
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

@inline
function findObject(stored: Stored): Address {
  const forwarding = pageOf(stored) < tables.endPage ? forwardingOf(stored) : changetype<Forwarding>(0);
  if (!changetype<usize>(forwarding)) fail(Failure.NotAnObject, 0, stored);
  const isBlock = forwarding.way == <u8>Way.Block;
  if (CHECKED) assertInvariant(Invariant.FreshTag, isBlock || <u32>forwarding.page == pageOf(stored), stored);
  if (forwarding.state.value != Move.Done) return resolveWhileMoving(forwarding, untagged(stored));
  return isBlock ? forwardCell(forwarding, untagged(stored)) : forwarding.forward(untagged(stored));
}

/** If the object is a view, its buffer has moved for good or stays afterwards, and it points there. */
export function repairView(object: Address): void {
  if (!layoutOf(object).isView) return;
  const stored = loadStored(object);
  if (stored & TAG_MASK && !isCurrent(stored)) redirectView(object, stored, findObject(stored));
}

export function resolveStale(stored: Stored): Address {
  const object = findObject(stored);
  if (areViewsWatched.value) repairView(object);
  return object;
}
