// The slow path of the loaded value barrier, after C4: make the reference current, then heal the slot.
// Nothing here is a safepoint.

import { PAGE_BYTES, TAG_MASK } from "../../layout/heap";
import { wordAt } from "../base/atomics";
import { isCurrent, isInteger, objectIn, tagged, untagged } from "../memory/page";
import { resolveStale } from "./resolve";

/**
 * A reference without a tag was stored as a plain number. Its target is anchored, and it must stay plain.
 * A number in page 0 is no reference: it is a header, which a trim has written over former slots.
 */
@inline
export function isPlain(stored: u32): bool {
  return !(stored & TAG_MASK) || isInteger(stored) || stored < <u32>PAGE_BYTES;
}

/** The current address for any stored reference. A small integer stays as it is. */
@inline
export function resolve(stored: u32): usize {
  return isCurrent(stored) ? untagged(stored) : isPlain(stored) ? <usize>stored : resolveStale(stored);
}

export function healSlot(slot: usize, stored: u32): usize {
  if (isPlain(stored)) return stored;
  const address = resolveStale(stored);
  // If this fails, the slot has been healed or overwritten, and either is newer than this value.
  wordAt(slot).replace(stored, tagged(address));
  return address;
}

/** What compiled programs call. */
export function heal(slot: usize, stored: u32): usize {
  return healSlot(slot, stored);
}

/** The whole barrier, for the collector's own use. */
@inline
export function loadValue(slot: usize): usize {
  const stored = load<u32>(slot);
  return isCurrent(stored) ? untagged(stored) : healSlot(slot, stored);
}

/** As `loadValue`, but a small integer reads as null. */
@inline
export function loadSettled(slot: usize): usize {
  return objectIn(loadValue(slot));
}
