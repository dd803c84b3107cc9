// The last work of a cycle on objects that have moved or become old: heal their slots, so that
// mutators need not, and remember the slots of old ones that refer to young ones. Mutators have seen
// these pages as old since the pin handshake, so their own stores are remembered by the barrier.

import { GRANULE_SHIFT, PAGE_BYTES, SLOT_BYTES } from "../../layout/heap";
import { Address, Slot, loadStored, slotAt } from "../base/slot";
import { spend } from "../base/work-budget";
import { cellCountOf } from "../blocks/block";
import { SMALL_CLASSES } from "../blocks/size-classes";
import { headerOf, layoutOf } from "../memory/object";
import { FIRST_PAYLOAD, Kind, clearMarks, describe, granuleOf, isOld, isYoung, pageOf, startOf } from "../memory/page";
import { remember, touchBitsOfSlotsAt } from "../memory/remembered-set";
import { visitFields, visitSlots } from "../memory/slot-visitor";
import { GRANULES_PER_PAGE, tables } from "../memory/tables";
import { Forwarding, Move, TO_OLD } from "../relocate/forwarding";
import { loadObject } from "../relocate/load-barrier";
import { repairView } from "../relocate/resolve";
import { forgetReshapablesIn, forgetReshapablesOf, noteReshapable } from "../shape/holders";
import { beginSnapshot, loadFromSnapshot } from "../shape/snapshot";

@inline
function healAndRemember(slot: Slot, isOldHolder: bool): void {
  if (!loadStored(slot)) return;
  const target = loadObject(slot);
  if (isOldHolder && isYoung(pageOf(target))) remember(slot);
}

function healSlots(start: usize, end: usize, isOldHolder: bool): void {
  for (let slot = start; slot + SLOT_BYTES <= end; slot += SLOT_BYTES) healAndRemember(slot, isOldHolder);
}

function healReshapable(object: Address, isOldHolder: bool): void {
  if (isOldHolder) noteReshapable(object);
  for (let fields = beginSnapshot(object); fields; fields &= fields - 1) {
    const target = loadFromSnapshot(object, ctz(fields), false);
    if (isOldHolder && isYoung(pageOf(target))) remember(slotAt(object, ctz(fields)));
  }
}

/** A slot visitor with no state. Its context says whether the holder is old. */
@final @unmanaged
class Healer {
  @inline slot(slot: Slot, state: usize, isOldHolder: u32): usize {
    healAndRemember(slot, isOldHolder != 0);
    return state;
  }

  @inline wideSlot(slot: Slot, state: usize, isOldHolder: u32): usize {
    return this.slot(slot, state, isOldHolder);
  }

  @inline array(start: Slot, bytes: u32, state: usize, isOldHolder: u32): usize {
    healSlots(start, start + bytes, isOldHolder != 0);
    return state;
  }

  /** Only a mark treats its slots as weak. */
  @inline ephemeron(object: Address, fields: u32, state: usize, isOldHolder: u32): usize {
    return visitFields<Healer>(object, fields, state, isOldHolder);
  }

  @inline reshapable(object: Address, state: usize, isOldHolder: u32): usize {
    healReshapable(object, isOldHolder != 0);
    return state;
  }
}

/** For objects that lie back to back. The size is read once, as a trim may change it. */
function healObjects(object: Address, end: usize, isOldHolder: bool): void {
  spend((<i32>(end - object)) >> 4);
  while (object < end) {
    const layout = layoutOf(object);
    const payloadBytes = headerOf(object).payloadBytes;
    if (layout.isView) repairView(object);
    visitSlots<Healer>(object, layout, payloadBytes, 0, u32(isOldHolder));
    object += layout.footprint(payloadBytes);
  }
}

function healArrivals(start: usize, granules: u32, isOldHolder: bool): void {
  if (!granules) return;
  if (isOldHolder) {
    forgetReshapablesIn(start, granules);
    touchBitsOfSlotsAt(startOf(pageOf(start)));
  }
  healObjects(start, start + (granules << GRANULE_SHIFT), isOldHolder);
}

export function healMoved(forwarding: Forwarding): void {
  if (forwarding.state.value == Move.Pinned) {
    describe(forwarding.page).wasPinned = true;
    if (!forwarding.isFromOldPage) clearMarks(forwarding.page);
    return;
  }
  const isOldHolder = forwarding.targetAge == TO_OLD;
  const split: u32 = forwarding.split;
  healArrivals(forwarding.first, split, isOldHolder);
  healArrivals(forwarding.second, <u32>forwarding.liveGranules - split, isOldHolder);
}

export function healMarkedObjects(page: u32): void {
  forgetReshapablesOf(page);
  touchBitsOfSlotsAt(startOf(page));
  const end = (page + 1) * GRANULES_PER_PAGE;
  for (let from = page * GRANULES_PER_PAGE; (from = tables.marks.nextSet(from, end)) < end;) {
    const runEnd = tables.marks.nextClear(from, end);
    healObjects(from << GRANULE_SHIFT, runEnd << GRANULE_SHIFT, true);
    from = runEnd;
  }
}

/** Takes only this page's share of an array, which keeps the step short. */
function healMarkedCells(page: u32): void {
  const first = describe(page).head;
  const block = describe(first);
  for (let index: u32 = 0, cells = cellCountOf(block); index < cells; index++) {
    const cell = startOf(first) + FIRST_PAYLOAD + index * block.cellBytes;
    if (!tables.marks.has(granuleOf(cell))) continue;
    if (layoutOf(cell).isReferenceArray) {
      touchBitsOfSlotsAt(startOf(page));
      healSlots(max(cell, startOf(page)), min(cell + headerOf(cell).payloadBytes, startOf(page + 1)), true);
      spend(min<u32>(block.cellBytes, PAGE_BYTES) >> 4);
    } else if (pageOf(cell) == page) {
      healObjects(cell, cell + 1, true);
    }
  }
}

/** For a page that was young and has survived in place. */
export function healSurvivor(page: u32): void {
  describe(page).hasLeftoverMarks = false;
  if (!isOld(page)) clearMarks(page);
  else if (describe(page).kind == <u8>Kind.Bump) healMarkedObjects(page);
  else if (describe(describe(page).head).sizeClass >= SMALL_CLASSES) healMarkedCells(page);
}
