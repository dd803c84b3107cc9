// Arrays, and how they are read. Writers hold a lock; readers do not, and never wait for a writer.
//
// A backing holds its own bounds, as two odd words that change together, so either end can move in one store. A change
// in the middle takes effect by one store too, of a *detour*, which tells readers where the elements are while the
// writer puts them in order. It is either
//   - a gap: slots within the bounds that hold no elements, or
//   - a patch: slots whose elements are, for now, just past the end.
//
// A sparse array has a table in place of a backing: see sparse.ts.
//
// The version rises between a change of the bounds or the detour and whatever the writer does next, unless the change
// only appends. So a reader that sees one version throughout has read one state. See models/lists.pml.

import { SLOT_SHIFT } from "../../layout/heap";
import { refuseLength } from "../base/host";
import { allocateIdentified } from "../base/identity";
import { Constant, DETOUR, Kind, MAX_LIST_LENGTH, VERSION } from "../protocol";
import { BODY, Value, copySlots, isImmediate, newSlots, valueAt } from "../base/slots";
import { keyOfIndex } from "./atom";
import { tableGet } from "./table";

export const FIRST_ELEMENT: u32 = 2;
export const PATCH: u64 = 1 << 63;
const LIST_BYTES: u32 = 24;

/** Null stands for an empty backing. */
@inline
export function backingOf(list: usize): usize {
  return __ebb_load(list, BODY);
}

@inline
export function boundsOf(backing: usize): u64 {
  return backing ? atomic.load<u64>(backing) : 0;
}

/** A table starts with its store, which is no odd word, and the array's length. */
@inline
export function isTable(backing: usize, bounds: u64): bool {
  return !isImmediate(<u32>bounds) && backing != 0;
}

@inline
export function isSparse(list: usize): bool {
  const backing = backingOf(list);
  return isTable(backing, boundsOf(backing));
}

@inline
export function startIn(bounds: u64): u32 {
  return (<u32>bounds) >> 1;
}

/** The number of slots, with those of a gap. */
@inline
export function spanIn(bounds: u64): u32 {
  return <u32>(bounds >> 33);
}

@inline
export function bounded(start: u32, span: u32): u64 {
  return ((<u64>((span << 1) | 1)) << 32) | ((start << 1) | 1);
}

@inline
export function versionOf(list: usize): u32 {
  return atomic.load<u32>(list, VERSION);
}

@inline
export function detourOf(list: usize): u64 {
  return atomic.load<u64>(list, DETOUR);
}

@inline
export function detourOver(first: u32, count: u32): u64 {
  return ((<u64>(first + count)) << 32) | first;
}

@inline
export function firstIn(detour: u64): u32 {
  return <u32>detour;
}

@inline
export function widthOf(detour: u64): u32 {
  return <u32>((detour & ~PATCH) >> 32) - firstIn(detour);
}

/** A gap enters and leaves the list as the bounds move over it. Outside them it has no effect. */
@inline
export function hasGap(bounds: u64, detour: u64): bool {
  return <i64>detour > 0 && firstIn(detour) - startIn(bounds) < spanIn(bounds);
}

@inline
function lengthIn(bounds: u64, detour: u64): u32 {
  return spanIn(bounds) - (hasGap(bounds, detour) ? widthOf(detour) : 0);
}

@inline
function slotOf(bounds: u64, detour: u64, index: u32): u32 {
  const slot = startIn(bounds) + index;
  if (!detour || slot < firstIn(detour)) return slot;
  if (hasGap(bounds, detour)) return slot + widthOf(detour);
  const offset = slot - firstIn(detour);
  return detour & PATCH && offset < widthOf(detour) ? startIn(bounds) + spanIn(bounds) + offset : slot;
}

export function lengthOf(list: usize): u32 {
  while (true) {
    const version = versionOf(list);
    const backing = backingOf(list);
    const bounds = boundsOf(backing);
    const length = isTable(backing, bounds) ? <u32>(bounds >> 32) : lengthIn(bounds, detourOf(list));
    if (versionOf(list) == version) return length;
  }
}

export function elementAt(list: usize, index: u32): Value {
  while (true) {
    const version = versionOf(list);
    const backing = backingOf(list);
    const bounds = boundsOf(backing);
    const detour = detourOf(list);
    // The detour of another state could lead out of the backing.
    if (detour && versionOf(list) != version) continue;
    let value: Value = Constant.Hole;
    if (isTable(backing, bounds)) {
      if (index < <u32>(bounds >> 32)) value = tableGet(backing, keyOfIndex(index));
    } else if (index < lengthIn(bounds, detour)) {
      const slot = slotOf(bounds, detour, index);
      value = valueAt(backing, slot);
      // On ARM the plain load above could otherwise happen after the second look at the version.
      atomic.load<u32>(backing + (slot << SLOT_SHIFT));
    }
    if (versionOf(list) == version) return value;
  }
}

export function newBacking(before: u32, length: u32, after: u32): usize {
  if (length > <u32>MAX_LIST_LENGTH) refuseLength();
  // Takes the slots that the allocator's rounding would waste.
  const backing = newSlots(((FIRST_ELEMENT + before + length + after + 1) / 4) * 4 + 2);
  store<u64>(backing, bounded(FIRST_ELEMENT + before, length));
  return backing;
}

/** The caller fills its elements. */
export function newList(length: u32): usize {
  const list = allocateIdentified(Kind.List, LIST_BYTES);
  if (length) __ebb_store(list, BODY, newBacking(0, length, 0));
  return list;
}

/** The list must be locked, or unknown to other threads. */
export function copyElements(target: usize, to: u32, list: usize, from: u32, count: u32): void {
  if (!count) return;
  const backing = backingOf(list);
  copySlots(target, to, backing, startIn(boundsOf(backing)) + from, count);
}
