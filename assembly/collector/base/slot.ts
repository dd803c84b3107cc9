// Three kinds of number that must not be confused. The compiler treats them alike, so their names tell them apart.

import { SLOT_BYTES, SLOT_SHIFT } from "../../layout/heap";

/** Plain and current: it can be read through. Locals and frames hold these. */
export type Address = usize;

/**
 * A reference as it lies in a slot. It carries its page's tag and may be stale, so only a barrier makes it an
 * `Address`.
 */
export type Stored = u32;

/** The place of a `Stored`: a field, an element or a root. */
export type Slot = usize;

/** The size of an entry in a list of addresses or slots, such as a frame, a log or a mark stack. */
export const ADDRESS_BYTES: u32 = sizeof<Address>();

if (sizeof<Stored>() != <usize>SLOT_BYTES) ERROR("A stored reference must fill its slot");

@inline
export function slotAt(object: Address, index: u32): Slot {
  return object + (index << SLOT_SHIFT);
}

/** With no barrier. */
@inline
export function loadStored(slot: Slot): Stored {
  return load<Stored>(slot);
}

/** With no barrier. */
@inline
export function storeStored(slot: Slot, stored: Stored): void {
  store<Stored>(slot, stored);
}
