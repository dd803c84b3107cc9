// The part of the mark loop that nearly all objects take, a batch at a time. Nothing here makes a call, since V8 would
// then keep the loops' variables in memory. What needs one is left for trace.ts.

import { GRANULE_SHIFT, HEADER_BYTES, SLOT_SHIFT, TAG_MASK, TYPE_REFERENCE_ARRAY } from "../../layout/heap";
import { keepLoaded } from "../base/prefetch";
import { ADDRESS_BYTES, loadStored, slotAt } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import { Header, Layout, layoutOfType } from "../memory/object";
import { granuleOf, isCurrent, isInteger, pageOf, spaceOf, untagged } from "../memory/page";
import { tables } from "../memory/tables";
import { setMarksInWord } from "./mark-bits";

/** As many as `leftOver` has bits. */
export const BATCH_ITEMS: u32 = 32;
export const BATCH_ENTRY_BYTES: u32 = 16;
/** An array of up to this size is visited by a mask, like a plain object. */
const MASKED_BYTES: u32 = 32 << SLOT_SHIFT;

/** An item stays here while it is visited, so that a marker's death loses none. */
@final @unmanaged
export class BatchEntry {
  item: usize;
  /** At first the address of the item's word of marks. Afterwards, the fields that are still to be visited. */
  private note: u32;
  private headerBits: u64;

  /** As it was when the batch was filled. A trim may have changed it since. */
  @inline get header(): Header {
    return changetype<Header>(changetype<usize>(this) + offsetof<BatchEntry>("headerBits"));
  }

  @inline get wordOfMarks(): usize {
    return this.note;
  }

  /** For an entry that is left over. 0 if it has not been marked. */
  @inline get unvisitedFields(): u32 {
    return this.note;
  }

  @inline set unvisitedFields(fields: u32) {
    this.note = fields;
  }

  @inline fill(item: usize, wordOfMarks: usize, headerBits: u64): void {
    beginUnstoppable();
    this.item = item;
    this.note = <u32>wordOfMarks;
    this.headerBits = headerBits;
    endUnstoppable();
  }
}

@inline
export function entryOf(batch: usize, index: u32): BatchEntry {
  return changetype<BatchEntry>(batch + index * BATCH_ENTRY_BYTES);
}

/** A bit for each entry that the last batch did not finish. */
export let leftOver: u32 = 0;

export function leaveAllOver(batch: usize, items: u32): void {
  for (let index: u32 = 0; index < items; index++) entryOf(batch, index).unvisitedFields = 0;
  leftOver = u32.MAX_VALUE >> (BATCH_ITEMS - items);
}

/**
 * Wasm has no prefetch, but loads in a row overlap their cache misses if none depends on another. A raw buffer, whose
 * header is never fetched, and a slice, which has none, take `leafHeader`.
 */
export function fillBatch(batch: usize, items: usize, end: usize, leafHeader: usize): void {
  const marks = tables.marks,
    leafPages = tables.leafPages;
  let loaded: u32 = 0;
  for (; items < end; items += ADDRESS_BYTES, batch += BATCH_ENTRY_BYTES) {
    const item = load<usize>(items);
    const lacksHeader = (<u32>load<u8>(leafPages + pageOf(item))) | ((<u32>item) & TAG_MASK);
    const header = select<usize>(leafHeader, item - HEADER_BYTES, lacksHeader);
    const wordOfMarks = marks.addressOfWord(granuleOf(item) >> 6);
    changetype<BatchEntry>(batch).fill(item, wordOfMarks, load<u64>(header));
    // A quarter of all payloads start another cache line.
    loaded ^= load<u32>(wordOfMarks) ^ load<u32>(header, HEADER_BYTES);
  }
  keepLoaded(loaded);
}

@inline
function hasMask(layout: Layout, payloadBytes: u32): bool {
  if (layout.isPlain) return true;
  return layout.isReferenceArray && payloadBytes <= MASKED_BYTES;
}

@inline
function maskOf(layout: Layout, payloadBytes: u32): u32 {
  return layout.flags & TYPE_REFERENCE_ARRAY ? u32((u64(1) << (payloadBytes >> SLOT_SHIFT)) - 1) : layout.references;
}

@inline
function traceBatch(batch: usize, end: usize, top: usize, traced: u32, handedOver: u32, isParallel: bool): usize {
  leftOver = 0;
  let units = 0;
  for (let at = batch; at < end; at += BATCH_ENTRY_BYTES) {
    const entry = changetype<BatchEntry>(at);
    const object = entry.item;
    const layout = layoutOfType(entry.header.typeId);
    const payloadBytes = entry.header.payloadBytes;
    const granules = layout.footprint(payloadBytes) >> GRANULE_SHIFT;
    const first = granuleOf(object) & 63;
    let unvisited: u32 = 0;
    if (!(object & TAG_MASK) && first + granules <= 64 && hasMask(layout, payloadBytes)) {
      if (!setMarksInWord(entry.wordOfMarks, first, granules, isParallel)) continue;
      let fields = maskOf(layout, payloadBytes);
      units += popcnt(fields);
      for (; fields; fields &= fields - 1) {
        const stored = loadStored(slotAt(object, ctz(fields)));
        if (!stored) continue;
        if (isCurrent(stored)) {
          const space = spaceOf(pageOf(stored));
          if (space == traced) {
            store<usize>(top, untagged(stored));
            top += ADDRESS_BYTES;
            continue;
          }
          if (space != handedOver) continue;
        }
        if (!isInteger(stored)) unvisited |= fields & -fields;
      }
      if (!unvisited) continue;
    }
    entry.unvisitedFields = unvisited;
    leftOver |= 1 << (u32(at - batch) / BATCH_ENTRY_BYTES);
  }
  spend(units);
  return top;
}

/** Marks the entries and pushes their targets, as far as that is simple. Returns the new top. */
export function traceBatchAlone(batch: usize, end: usize, top: usize, traced: u32, handedOver: u32): usize {
  return traceBatch(batch, end, top, traced, handedOver, false);
}

export function traceBatchInParallel(batch: usize, end: usize, top: usize, traced: u32, handedOver: u32): usize {
  return traceBatch(batch, end, top, traced, handedOver, true);
}

if (offsetof<BatchEntry>() != <usize>BATCH_ENTRY_BYTES) ERROR("An entry must be BATCH_ENTRY_BYTES long");
