// For code that handles objects by their addresses: pins, identity hashes, and references that are
// written as plain numbers. Each function gets its object from a local, so it is not moving now, and
// relocation looks at `isHeldInPlace` only after the caller's next safepoint.

import { Phase } from "../../layout/board";
import { HEADER_BYTES, TYPE_HASHED } from "../../layout/heap";
import { wordAt } from "../base/atomics";
import { needShallowStack } from "../base/native-stack";
import { random } from "../base/random";
import { phase } from "../cycle/requests";
import { shade } from "../mark/grey";
import { footprintOf, headerOf, layoutOf } from "../memory/object";
import { FIRST_PAYLOAD, Kind, describe, granuleOf, isYoung, pageOf, spaceOf, startOf } from "../memory/page";
import { tables } from "../memory/tables";
import { finishMovesInto } from "../relocate/move";
import { pinPageOf } from "../relocate/pinning";
import { self } from "../threads/thread";
import { storeReference } from "./store";

@inline
function isCollected(address: usize): bool {
  return spaceOf(pageOf(address)) != 0;
}

@inline
function isMovable(address: usize): bool {
  return isCollected(address) && describe(pageOf(address)).kind == <u8>Kind.Bump;
}

export function anchor(object: usize): void {
  if (isMovable(object)) describe(pageOf(object)).anchored = true;
}

/** Returns false if the object was pinned already. */
export function pin(object: usize): bool {
  if (!isCollected(object)) return true;
  shade(object);
  tables.rootPages.set(pageOf(object));
  if (!tables.pins.set(granuleOf(object))) return false;
  describe(pageOf(object)).pins.add(1);
  return true;
}

/** Returns false if the object was not pinned. */
export function unpin(object: usize): bool {
  if (!isCollected(object)) return true;
  if (!tables.pins.has(granuleOf(object))) return false;
  shade(object);
  // pin-or-move: a pinned object's address can reach a local through no barrier, after the frames have pinned.
  pinPageOf(object);
  if (!tables.pins.clear(granuleOf(object))) return false;
  describe(pageOf(object)).pins.add(-1);
  return true;
}

/** With no slot to heal or remember, the child stays in place, and is a root for as long as it is young. */
export function link(parent: usize, child: usize): void {
  if (!isCollected(child)) return;
  shade(child);
  anchor(child);
  if (isYoung(pageOf(child))) {
    tables.rootPages.set(pageOf(child));
    tables.linked.set(granuleOf(child));
  }
}

export function identityHash(object: usize): u32 {
  if (isMovable(object) && layoutOf(object).flags & TYPE_HASHED) {
    const hash = wordAt(object + footprintOf(object) - HEADER_BYTES - 4);
    if (!hash.value) hash.replace(0, random());
    return hash.value;
  }
  anchor(object);
  const mixed = granuleOf(object) * 0x9e3779b1;
  return mixed ^ (mixed >> 15);
}

/** The two holders found last, which shorten the next walks. They hold until this thread next answers the collector. */
let recentHolder: usize = 0;
let earlierHolder: usize = 0;
let recentRound: u32 = 0;

function bumpHolderOf(address: usize): usize {
  if (recentRound != self.youngEpoch + self.pinRound) recentHolder = earlierHolder = 0;
  recentRound = self.youngEpoch + self.pinRound;
  if (phase.value == Phase.Relocate && describe(pageOf(address)).filledRound == self.pinRound) {
    needShallowStack();
    finishMovesInto(pageOf(address));
  }
  let object = startOf(pageOf(address)) + FIRST_PAYLOAD;
  if (recentHolder > object && recentHolder <= address) object = recentHolder;
  if (earlierHolder > object && earlierHolder <= address) object = earlierHolder;
  for (let next = object + footprintOf(object); next <= address; next += footprintOf(next)) object = next;
  if (object != recentHolder) earlierHolder = recentHolder;
  return (recentHolder = object);
}

function cellHolderOf(address: usize): usize {
  const first = describe(pageOf(address)).head;
  return address - (<u32>(address - startOf(first) - FIRST_PAYLOAD) % describe(first).cellBytes);
}

function isSharedRoot(address: usize): bool {
  for (let index: u32 = 0; index < tables.sharedRootCount; index++) {
    if (load<usize>(tables.sharedRoots + (index << 2)) == address) return true;
  }
  return false;
}

/** The object whose payload contains the address, or null. A header is in no payload. */
export function holderOf(address: usize): usize {
  if (!isCollected(address)) return 0;
  const movable = isMovable(address);
  if (address < startOf(movable ? pageOf(address) : describe(pageOf(address)).head) + FIRST_PAYLOAD) return 0;
  const holder = movable ? bumpHolderOf(address) : cellHolderOf(address);
  return <u32>(address - holder) < headerOf(holder).payloadBytes ? holder : 0;
}

function isTracedSlot(address: usize): bool {
  if (!isCollected(address)) return pageOf(address) < tables.firstPage && isSharedRoot(address);
  const holder = holderOf(address);
  return holder != 0 && layoutOf(holder).hasReferenceAt(<u32>(address - holder));
}

/** Outside the traced slots a reference keeps nothing alive, but it stays right while its target lives. */
export function storeAnywhere(address: usize, target: usize): void {
  if (isTracedSlot(address)) {
    storeReference(address, target);
  } else {
    anchor(target);
    store<usize>(address, target);
  }
}
