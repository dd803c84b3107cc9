// The mark loop. It heals each slot as it follows it, so marking is also C4's remapping.
//
// An item on the stack is an object, which is marked when it is popped, or a slice of a large array.

import { Gauge, OldState } from "../../layout/gauges";
import { SLOT_BYTES, SLOT_SHIFT, SMALL_LIMIT, TAG_MASK, WEAK_KEY, WEAK_VALUE } from "../../layout/heap";
import { wordAt } from "../base/atomics";
import { bitOf } from "../base/bits";
import { reading } from "../base/gauges";
import { ADDRESS_BYTES, Address, Slot, Stored, loadStored } from "../base/slot";
import { spend, unitsLeft } from "../base/work-budget";
import { makeGrey } from "../grey/grey";
import { Generation, NOTHING_TRACED, old } from "../memory/generation";
import { Layout, layoutOfType } from "../memory/object";
import { isCurrent, isYoung, objectIn, pageOf, spaceOf, untagged } from "../memory/page";
import { isInSameWord, rememberInWord } from "../memory/remembered-set";
import { visitFields, visitSlots } from "../memory/slot-visitor";
import { isOnTheMove } from "../relocate/forwarding";
import { healSlot, isPlain, loadObject } from "../relocate/load-barrier";
import { mayHoldReshapables, reshapableHolderOf } from "../shape/holders";
import { beginSnapshot, loadFromSnapshot } from "../shape/snapshot";
import { awaitKey, isWhite, reviewWaitersFor } from "../weak/ephemeron";
import { BATCH_ENTRY_BYTES, BATCH_ITEMS, BatchEntry, entryOf, fillBatch, leaveAllOver, leftOver } from "./batch";
import { traceBatchAlone, traceBatchInParallel } from "./batch";
import { setMarks } from "./mark-bits";
import { MarkStack } from "./work-list";

/** A slice item's low bits hold n, for a length of SLICE_BYTES << (n - 1). */
const SLICE_BYTES: u32 = 4096;
const LONGEST_SLICE: u32 = 15;

let marking = changetype<Generation>(0);
/** The old space, while a young mark is finding the old mark's roots. */
let handedOver: u32 = NOTHING_TRACED;
/** That of the stack in use. */
let stackHighWater: usize = 0;
/** Whether ephemerons wait for keys that this step may mark. */
let wakesWaiters = false;

export function beginTracing(generation: Generation): void {
  marking = generation;
  const handsOver = !generation.isOld && reading(Gauge.OldState) == OldState.Starting;
  handedOver = handsOver ? old.traced.value : NOTHING_TRACED;
}

/** For a slot that a shape change may have made raw, before or after its bit was taken. */
function loadRemembered(slot: Slot): Address {
  const holder = reshapableHolderOf(slot);
  if (!holder) return loadObject(slot);
  const word = (<u32>(slot - holder)) >> SLOT_SHIFT;
  return (beginSnapshot(holder) >> word) & 1 ? loadFromSnapshot(holder, word, false) : 0;
}

/** Remembered slots are no roots of the old mark: their holders may be dead, and it visits the live ones itself. */
export function visitRemembered(slots: usize, end: usize, top: usize): usize {
  const traced = marking.traced.value;
  const savedHandOver = handedOver;
  handedOver = NOTHING_TRACED;
  for (let entry = slots; entry < end;) {
    const first = load<usize>(entry);
    let kept: u64 = 0;
    if (mayHoldReshapables(pageOf(first))) {
      for (let slot: Slot; entry < end && isInSameWord((slot = load<usize>(entry)), first); entry += ADDRESS_BYTES) {
        const target = loadRemembered(slot);
        top = push(target, top, traced);
        if (isYoung(pageOf(target))) kept |= bitOf((<u32>slot) >> SLOT_SHIFT);
      }
    }
    for (let slot: Slot; entry < end && isInSameWord((slot = load<usize>(entry)), first); entry += ADDRESS_BYTES) {
      top = visit(slot, top, traced);
      if (isYoung(pageOf(objectIn(wordAt(slot).value)))) kept |= bitOf((<u32>slot) >> SLOT_SHIFT);
    }
    if (kept) rememberInWord(first, kept);
  }
  handedOver = savedHandOver;
  return top;
}

function followStale(slot: Slot, stored: Stored): Address {
  if (isPlain(stored)) return objectIn(stored);
  return marking.isOld && isOnTheMove(stored) ? 0 : healSlot(slot, stored);
}

/** Pushes the target if this mark traces it. Returns the new top. */
@inline
function push(target: Address, top: usize, traced: u32): usize {
  const space = spaceOf(pageOf(target));
  if (space == traced) {
    store<usize>(top, target);
    top += ADDRESS_BYTES;
  } else if (space == handedOver) {
    makeGrey(old, target);
  }
  return top;
}

@inline
function visit(slot: Slot, top: usize, traced: u32): usize {
  const stored = loadStored(slot);
  if (stored) top = push(isCurrent(stored) ? untagged(stored) : followStale(slot, stored), top, traced);
  return top;
}

/** Backwards, so that the targets are popped in the order of the array. */
function visitRange(start: usize, end: usize, top: usize, traced: u32): usize {
  while (end > start) top = visit((end -= SLOT_BYTES), top, traced);
  return top;
}

/** Visits without using the stack, but for one word above its top. */
export function visitIntoGreys(slot: Slot, top: usize, traced: u32): void {
  if (visit(slot, top, traced) != top) makeGrey(marking, load<usize>(top));
}

function visitReshapable(object: Address, top: usize, traced: u32): usize {
  for (let fields = beginSnapshot(object); fields; fields &= fields - 1) {
    top = push(loadFromSnapshot(object, ctz(fields), marking.isOld), top, traced);
  }
  return top;
}

function visitEphemeron(ephemeron: Address, fields: u32, top: usize, traced: u32): usize {
  if (visit(ephemeron + WEAK_KEY, top, traced) != top && isWhite(marking, load<usize>(top))) {
    awaitKey(marking, ephemeron, load<usize>(top));
    // The value is healed but not pushed.
    visit(ephemeron + WEAK_VALUE, top, traced);
    fields &= ~((1 << (WEAK_KEY >> SLOT_SHIFT)) | (1 << (WEAK_VALUE >> SLOT_SHIFT)));
  }
  return visitFields<Tracer>(ephemeron, fields, top, traced);
}

function sliceLargeArray(array: Address, bytes: u32, top: usize, traced: u32): usize {
  let start = array;
  for (let slices = bytes / SLICE_BYTES; slices;) {
    const order = min<u32>(32 - clz(slices), LONGEST_SLICE);
    store<usize>(top, start | order);
    top += ADDRESS_BYTES;
    slices -= 1 << (order - 1);
    start += SLICE_BYTES << (order - 1);
  }
  return visitRange(start, array + bytes, top, traced);
}

/** Halves the slice until one piece is left to visit. The other halves can be stolen. */
function visitSlice(item: usize, top: usize, traced: u32): usize {
  const start = untagged(<u32>item);
  for (let order = <u32>(item & TAG_MASK) - 1; order; order--) {
    store<usize>(top, (start + (SLICE_BYTES << (order - 1))) | order);
    top += ADDRESS_BYTES;
  }
  return visitRange(start, start + SLICE_BYTES, top, traced);
}

/** A slot visitor. Its state is the stack's top, and its context the space that is being traced. */
@final @unmanaged
class Tracer {
  @inline slot(slot: Slot, top: usize, traced: u32): usize {
    return visit(slot, top, traced);
  }

  @inline wideSlot(slot: Slot, top: usize, traced: u32): usize {
    if (top < stackHighWater) return visit(slot, top, traced);
    visitIntoGreys(slot, top, traced);
    return top;
  }

  @inline array(start: Slot, bytes: u32, top: usize, traced: u32): usize {
    return bytes > <u32>SMALL_LIMIT
      ? sliceLargeArray(start, bytes, top, traced)
      : visitRange(start, start + bytes, top, traced);
  }

  @inline ephemeron(object: Address, fields: u32, top: usize, traced: u32): usize {
    return visitEphemeron(object, fields, top, traced);
  }

  @inline reshapable(object: Address, top: usize, traced: u32): usize {
    return visitReshapable(object, top, traced);
  }
}

/** In units of the work budget. */
@inline
function costOfVisit(layout: Layout, payloadBytes: u32): i32 {
  if (layout.isPlain) return popcnt(layout.references);
  if (layout.isReferenceArray) return min<u32>(payloadBytes, SMALL_LIMIT) >> 3;
  return layout.isWide ? layout.wideCount : 8;
}

/** For any item. */
@inline
function traceEntry(entry: BatchEntry, top: usize, traced: u32, isParallel: bool): usize {
  const item = entry.item;
  if (unitsLeft <= 0 || top >= stackHighWater) {
    store<usize>(top, item);
    return top + ADDRESS_BYTES;
  }
  if (item & TAG_MASK) {
    spend(SLICE_BYTES >> 3);
    return visitSlice(item, top, traced);
  }
  const layout = layoutOfType(entry.header.typeId);
  const payloadBytes = entry.header.payloadBytes;
  if (!setMarks(item, layout.footprint(payloadBytes), isParallel)) return top;
  if (wakesWaiters) reviewWaitersFor(marking, item);
  spend(costOfVisit(layout, payloadBytes));
  return visitSlots<Tracer>(item, layout, payloadBytes, top, traced);
}

/** Objects that are marked must be visited, so they come first, while the stack is sure to have room. */
function finishBatch(batch: usize, top: usize, traced: u32, isParallel: bool): usize {
  let unmarked = leftOver;
  for (let rest = leftOver; rest; rest &= rest - 1) {
    const entry = entryOf(batch, ctz(rest));
    if (!entry.unvisitedFields) continue;
    top = visitFields<Tracer>(entry.item, entry.unvisitedFields, top, traced);
    unmarked ^= rest & -rest;
  }
  for (; unmarked; unmarked &= unmarked - 1) top = traceEntry(entryOf(batch, ctz(unmarked)), top, traced, isParallel);
  return top;
}

/** Traces until the stack is empty or full, or the budget is spent. Returns the new top. */
export function trace(stack: MarkStack, top: usize, isParallel: bool): usize {
  const batch = stack.batch;
  const traced = marking.traced.value;
  wakesWaiters = marking.reviewCursor.value != 0;
  // Type -1, size 0: a raw buffer gets just its first mark.
  store<u64>(stack.leafHeader, u32.MAX_VALUE);
  stackHighWater = stack.highWater;
  while (top > stack.base && top < stack.highWater && unitsLeft > 0) {
    const items = min(<u32>(top - stack.base) / ADDRESS_BYTES, BATCH_ITEMS);
    const end = batch + items * BATCH_ENTRY_BYTES;
    top -= items * ADDRESS_BYTES;
    fillBatch(batch, top, top + items * ADDRESS_BYTES, stack.leafHeader);
    if (wakesWaiters) leaveAllOver(batch, items);
    else if (isParallel) top = traceBatchInParallel(batch, end, top, traced, handedOver);
    else top = traceBatchAlone(batch, end, top, traced, handedOver);
    if (leftOver) top = finishBatch(batch, top, traced, isParallel);
    // Last, or a small budget would be gone before any entry that was left over, and the mark would stand still.
    spend(items);
  }
  return top;
}

/** For items that found no packet. */
export function overflowIntoGreys(from: usize, top: usize): void {
  const traced = marking.traced.value;
  for (; from < top; from += ADDRESS_BYTES) {
    const item = load<usize>(from);
    if (!(item & TAG_MASK)) {
      makeGrey(marking, item);
      continue;
    }
    const start = untagged(<u32>item);
    const end = start + (SLICE_BYTES << (u32(item & TAG_MASK) - 1));
    for (let slot = start; slot < end; slot += SLOT_BYTES) visitIntoGreys(slot, top, traced);
  }
}
