// Finds the object that a raw address lies in. Allocation records nothing for this: the first look-up in
// a page of small objects walks it and notes an object for each stripe, from which later ones start.
// The caller's frames keep the page in place, and racing threads write the same notes.
// A page with gaps cannot be walked, and has an index instead: see memory/object-starts.ts.

import { Gauge, Phase } from "../../layout/gauges";
import { HEADER_BYTES, PAGE_BYTES } from "../../layout/heap";
import { reading } from "../base/gauges";
import { needShallowStack } from "../base/native-stack";
import { Address } from "../base/slot";
import { SMALL_CLASSES } from "../blocks/size-classes";
import { old } from "../memory/generation";
import { headerOf, layoutOf, layoutOfType } from "../memory/object";
import { isIndexed, startAtOrBefore } from "../memory/object-starts";
import {
  Descriptor,
  FIRST_PAYLOAD,
  Kind,
  OVERRUN_BYTES,
  describe,
  granuleOf,
  pageOf,
  spaceOf,
  startOf,
  stripeNoteOf,
} from "../memory/page";
import { STRIPE_BYTES, tables } from "../memory/tables";
import { finishMovesInto } from "../relocate/move";
import { phase } from "../threads/signals";
import { self } from "../threads/thread";

@inline
function isInPayload(address: Address, object: Address): bool {
  return <u32>(address - object) < headerOf(object).payloadBytes;
}

/** A walk that has passed the stripe has seen that no object before its end is still being copied. */
@inline
function mayHaveGaps(page: u32, stripe: usize): bool {
  if (phase.value != Phase.Relocate || describe(page).filledRound != self.pinRound) return false;
  return pageOf(stripe + STRIPE_BYTES) != page || !load<u16>(stripeNoteOf(stripe + STRIPE_BYTES));
}

/** A wide read may reach a gap, or an object that another thread is writing over. */
function indexedHolderOf(address: Address): usize {
  const object = startAtOrBefore(address);
  return object && headerOf(object).typeId < reading(Gauge.TypeCount) ? object : 0;
}

/** The last object that starts at or before the address. Notes the stripes that it passes, up to `trusted`. */
function walkTo(address: Address, trusted: usize): usize {
  const page = pageOf(address),
    start = startOf(page);
  let stripe = address & ~(<usize>(STRIPE_BYTES - 1));
  if (mayHaveGaps(page, stripe)) {
    needShallowStack();
    finishMovesInto(page);
  }
  while (stripe > start && !load<u16>(stripeNoteOf(stripe))) stripe -= STRIPE_BYTES;
  let object = start + (stripe > start ? <usize>load<u16>(stripeNoteOf(stripe)) : FIRST_PAYLOAD);
  stripe += STRIPE_BYTES;
  if (stripe <= trusted) tables.notedPages.set(page);
  while (true) {
    const typeId = headerOf(object).sharedTypeId.value,
      payloadBytes = headerOf(object).sharedPayloadBytes.value;
    // A sweep indexes a page before it writes over the dead, so until then the header can be trusted.
    if (isIndexed(page)) return indexedHolderOf(address);
    const next = object + layoutOfType(typeId).footprint(payloadBytes);
    for (; stripe < next && stripe <= trusted; stripe += STRIPE_BYTES) store<u16>(stripeNoteOf(stripe), <u16>object);
    if (next > address) return object;
    object = next;
  }
}

@inline
function smallHolderOf(address: Address): usize {
  const start = startOf(pageOf(address));
  if (address < start + FIRST_PAYLOAD) return 0;
  if (isIndexed(pageOf(address))) return indexedHolderOf(address);
  if (self.bufferEnd != start + PAGE_BYTES) return walkTo(address, address - OVERRUN_BYTES);
  return address < self.bump - HEADER_BYTES ? walkTo(address, address) : 0;
}

/** A wide read may reach a cell that was never used, whose header is whatever its page held before. */
@inline
function fitsBlock(cell: usize, block: Descriptor): bool {
  const header = headerOf(cell);
  if (header.payloadBytes >= block.cellBytes || header.typeId >= reading(Gauge.TypeCount)) return false;
  return block.sizeClass >= SMALL_CLASSES || layoutOf(cell).isLeaf;
}

@inline
function cellHolderOf(address: Address): usize {
  const first = describe(pageOf(address)).head;
  const firstCell = startOf(first) + FIRST_PAYLOAD;
  if (address < firstCell) return 0;
  const cell = address - (<u32>(address - firstCell) % describe(first).cellBytes);
  return fitsBlock(cell, describe(first)) ? cell : 0;
}

/** In this order, as a sweep indexes a page before it changes its space. */
@inline
function mayBecomeGap(object: Address): bool {
  const page = pageOf(object);
  return (spaceOf(page) == old.markedSpace && !tables.marks.has(granuleOf(object))) || isIndexed(page);
}

/** Whether the object is real, or else stands where none can appear before the next handshake. */
@inline
function isLasting(holder: Address, address: Address, isSmall: bool): bool {
  if (isSmall && <usize>headerOf(holder).payloadBytes > startOf(pageOf(holder) + 1) - holder) return false;
  if (address - holder >= OVERRUN_BYTES) return true;
  return isSmall && phase.value != Phase.Pin && phase.value != Phase.Relocate && !mayBecomeGap(holder);
}

/** The object whose payload contains the address, or null. A header is in no payload. */
export function holderOf(address: Address): Address {
  if (!spaceOf(pageOf(address))) return 0;
  const recent = self.holders.around(address);
  // A trim of its start, on any thread, leaves it empty.
  if (recent && isInPayload(address, recent)) return recent;
  const isSmall = describe(pageOf(address)).kind == <u8>Kind.Bump;
  const holder = isSmall ? smallHolderOf(address) : cellHolderOf(address);
  if (!holder || !isInPayload(address, holder)) return 0;
  if (!isLasting(holder, address, isSmall)) return holder;
  const list = layoutOf(holder).isLeaf ? self.leaves : self.holders;
  list.add(holder, headerOf(holder).payloadBytes);
  return holder;
}
