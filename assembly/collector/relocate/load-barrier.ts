// The slow path of the loaded value barrier, after C4: make the reference current, then heal the slot.
// Nothing here is a safepoint.

import { PAGE_BYTES, TAG_MASK } from "../../layout/heap";
import { wordAt } from "../base/atomics";
import { Address, Slot, Stored, loadStored } from "../base/slot";
import { isCurrent, isInteger, objectIn, tagged, untagged } from "../memory/page";
import { resolveStale } from "./resolve";

/**
 * A reference without a tag was stored as a plain number. Its target is held in place, and it must stay plain.
 * A number in page 0 is no reference: it is a header, which a trim has written over former slots.
 */
@inline
export function isPlain(stored: Stored): bool {
  return !(stored & TAG_MASK) || isInteger(stored) || stored < <u32>PAGE_BYTES;
}

/** The current address for any stored reference. A small integer stays as it is. */
@inline
export function resolve(stored: Stored): Address {
  return isCurrent(stored) ? untagged(stored) : isPlain(stored) ? <usize>stored : resolveStale(stored);
}

export function healSlot(slot: Slot, stored: Stored): Address {
  if (isPlain(stored)) return stored;
  const address = resolveStale(stored);
  // If this fails, the slot has been healed or overwritten, and either is newer than this value.
  wordAt(slot).replace(stored, tagged(address));
  return address;
}

/** What compiled programs call. */
export function heal(slot: Slot, stored: Stored): Address {
  return healSlot(slot, stored);
}

/** The whole barrier, for the collector's own use. */
@inline
export function loadValue(slot: Slot): Address {
  const stored = loadStored(slot);
  return isCurrent(stored) ? untagged(stored) : healSlot(slot, stored);
}

/** As `loadValue`, but a small integer reads as null. */
@inline
export function loadObject(slot: Slot): Address {
  return objectIn(loadValue(slot));
}
