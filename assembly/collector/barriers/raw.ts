// For code that handles objects by their addresses: pins, identity hashes, and references that are
// written as plain numbers. Each function gets its object from a local, so it is not moving now, and
// relocation looks at `isHeldInPlace` only after the caller's next safepoint.

import { GRANULE_BYTES, HEADER_BYTES, REACH_BEHIND, REACH_PAGE, REACH_VIEW, TYPE_HASHED } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { wordAt } from "../base/atomics";
import { CHECKED, assertInvariant } from "../base/invariants";
import { random } from "../base/random";
import { Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { shade } from "../grey/grey";
import { footprintOf, headerOf, layoutOf } from "../memory/object";
import { FIRST_PAYLOAD, Kind, describe, granuleOf, isYoung, pageOf, spaceOf, startOf } from "../memory/page";
import { noteUse } from "../memory/recent-use";
import { sharedRootAt, tables } from "../memory/tables";
import { isStayingPut } from "../relocate/forwarding";
import { pinPageOf } from "../relocate/pinning";
import { self } from "../threads/thread";
import { holderOf } from "./holder";
import { storeReference } from "./store";

@inline
function isCollected(address: Address): bool {
  return spaceOf(pageOf(address)) != 0;
}

@inline
function isInBlock(address: Address): bool {
  return describe(pageOf(address)).kind != <u8>Kind.Bump;
}

/** The address may be any number, so its block may be changing. Any result is harmless then. */
function cellAround(address: Address): Address {
  const first = describe(pageOf(address)).head;
  const firstCell = startOf(first) + FIRST_PAYLOAD;
  if (address <= firstCell) return firstCell;
  return address - (<u32>(address - firstCell) % max<u32>(describe(first).cellBytes, 1));
}

/** The bit is one that the object's marks cover, so the sweep can tell from it alone when this ends. */
export function holdInPlace(address: Address): void {
  if (!isCollected(address)) return;
  if (isInBlock(address)) address = cellAround(address);
  tables.heldPages.set(pageOf(address));
  tables.heldAddresses.set(granuleOf(address));
}

@inline
function holdPageOf(address: Address): void {
  if (isCollected(address)) describe(pageOf(isInBlock(address) ? cellAround(address) : address)).isHeldForGood = true;
}

/** A larger object starts near the start of its page, so an address before it may well be in the page below. */
function holdAfter(address: Address): void {
  holdPageOf(address);
  const above = startOf(pageOf(address) + 1);
  if (isCollected(above) && isInBlock(above)) holdInPlace(above);
}

/** Keeps the object that the address came from in place for as long as it lives. */
export function hold(address: Address, reach: u32): void {
  if (reach == <u32>REACH_VIEW) return noteUse(address);
  if (reach == <u32>REACH_PAGE) return holdAfter(address);
  holdInPlace(address);
  if (reach == <u32>REACH_BEHIND) {
    holdInPlace(address - GRANULE_BYTES);
    // What was added may have been negative, as for a cursor that starts before the first element.
    holdInPlace(address + GRANULE_BYTES);
  }
  const holder = self.leaves.around(address) || self.holders.around(address);
  if (!holder) return;
  // A cursor is stored again and again. Compiled code skips the call while it stays in this object.
  self.heldStart = holder;
  self.heldBytes = headerOf(holder).payloadBytes + 1;
}

/** Returns false if the object was pinned already. */
export function pin(object: Address): bool {
  if (!isCollected(object)) return true;
  shade(object);
  tables.rootPages.set(pageOf(object));
  beginUnstoppable();
  const isNew = tables.pins.set(granuleOf(object));
  if (isNew) describe(pageOf(object)).pins.add(1);
  endUnstoppable();
  return isNew;
}

/** Returns false if the object was not pinned. */
export function unpin(object: Address): bool {
  if (!isCollected(object)) return true;
  if (!tables.pins.has(granuleOf(object))) return false;
  shade(object);
  // pin-or-move: a pinned object's address can reach a local through no barrier, after the frames have pinned.
  pinPageOf(object);
  beginUnstoppable();
  const wasPinned = tables.pins.clear(granuleOf(object));
  if (wasPinned) describe(pageOf(object)).pins.add(-1);
  endUnstoppable();
  return wasPinned;
}

/** With no slot to heal or remember, the child stays in place, and is a root for as long as it is young. */
export function link(parent: Address, child: Address): void {
  if (!isCollected(child)) return;
  shade(child);
  if (isInBlock(child)) holdInPlace(child);
  else holdPageOf(child);
  if (isYoung(pageOf(child))) {
    tables.rootPages.set(pageOf(child));
    tables.linked.set(granuleOf(child));
  }
}

function isKeptInPlace(page: u32): bool {
  return describe(page).isHeldInPlace && isStayingPut(page);
}

export function identityHash(object: Address): u32 {
  if (isCollected(object) && layoutOf(object).flags & TYPE_HASHED) {
    const hash = wordAt(object + footprintOf(object) - HEADER_BYTES - 4);
    if (!hash.value) hash.replace(0, random());
    return hash.value;
  }
  holdInPlace(object);
  if (CHECKED) assertInvariant(Invariant.StableHash, !isCollected(object) || isKeptInPlace(pageOf(object)), object);
  const mixed = granuleOf(object) * 0x9e3779b1;
  return mixed ^ (mixed >> 15);
}

function isSharedRoot(address: Address): bool {
  for (let index: u32 = 0; index < tables.sharedRootCount; index++) {
    if (sharedRootAt(index) == address) return true;
  }
  return false;
}

function isTracedSlot(address: Address): bool {
  if (!isCollected(address)) return pageOf(address) < tables.firstPage && isSharedRoot(address);
  const holder = holderOf(address);
  return holder != 0 && layoutOf(holder).hasReferenceAt(<u32>(address - holder));
}

/** Outside the traced slots a reference keeps nothing alive, but it stays right while its target lives. */
export function storeAnywhere(address: Address, target: Address): void {
  if (isTracedSlot(address)) {
    storeReference(address, target);
  } else {
    holdInPlace(target);
    store<usize>(address, target);
  }
}
