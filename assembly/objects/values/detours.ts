// Rearranges a locked array within its backing, allocating nothing. After each step the array reads the same, so if
// the writer dies, the next one carries on from the detour that it finds.

import { DETOUR, VERSION } from "../protocol";
import { copySlots, fillSlots } from "../base/slots";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import {
  PATCH,
  backingOf,
  bounded,
  boundsOf,
  copyElements,
  detourOf,
  detourOver,
  firstIn,
  hasGap,
  spanIn,
  startIn,
  widthOf,
} from "./list";

/** Also a fence: no later store to a slot is seen before it. */
@inline
export function raiseVersion(list: usize): void {
  atomic.add<u32>(list, 1, VERSION);
  atomic.load<u32>(list, VERSION);
}

@inline
export function setBounds(list: usize, backing: usize, start: u32, span: u32): void {
  const bounds = bounded(start, span);
  beginUnstoppable();
  atomic.store<u64>(backing, bounds);
  raiseVersion(list);
  endUnstoppable();
}

export function setDetour(list: usize, detour: u64): void {
  // A reader may still have the bounds from before an append, or an earlier backing.
  if (!detourOf(list)) raiseVersion(list);
  beginUnstoppable();
  atomic.store<u64>(list, detour, DETOUR);
  raiseVersion(list);
  endUnstoppable();
}

/** Elements cross the gap only as many at a time as it holds, so that none overwrites another. */
function moveGap(list: usize, backing: usize, goal: u32): void {
  const width = widthOf(detourOf(list));
  for (let first = firstIn(detourOf(list)); first != goal;) {
    const count = min(width, first < goal ? goal - first : first - goal);
    if (first < goal) {
      copySlots(backing, first, backing, first + width, count);
      first += count;
    } else {
      first -= count;
      copySlots(backing, first + width, backing, first, count);
    }
    setDetour(list, detourOver(first, width));
  }
}

/** Ends the detour. A gap leaves by the nearer end. */
export function settle(list: usize): void {
  const backing = backingOf(list);
  const bounds = boundsOf(backing);
  const detour = detourOf(list);
  const start = startIn(bounds);
  const width = widthOf(detour);
  let vacated = firstIn(detour);
  if (detour & PATCH) {
    vacated = start + spanIn(bounds);
    copySlots(backing, firstIn(detour), backing, vacated, width);
  } else if (hasGap(bounds, detour)) {
    const length = spanIn(bounds) - width;
    const leavesAtStart = firstIn(detour) - start < length >> 1;
    vacated = leavesAtStart ? start : start + length;
    moveGap(list, backing, vacated);
    setBounds(list, backing, leavesAtStart ? start + width : start, length);
  }
  setDetour(list, 0);
  fillSlots(backing, vacated, width, 0);
}

/** Replaces `removed` elements at `at` by the `added` ones of `items`, for which there must be room at the end. */
export function replaceInPlace(list: usize, at: u32, removed: u32, items: usize, added: u32): void {
  const backing = backingOf(list);
  const bounds = boundsOf(backing);
  const first = startIn(bounds) + at;
  const end = startIn(bounds) + spanIn(bounds);
  if (added == removed) {
    copyElements(backing, end, items, 0, added);
    setDetour(list, detourOver(first, added) | PATCH);
  } else {
    if (added) {
      setDetour(list, detourOver(end, added));
      setBounds(list, backing, startIn(bounds), spanIn(bounds) + added);
      moveGap(list, backing, first);
      copyElements(backing, first, items, 0, added);
    }
    // The gap's slots become elements as the removed ones become the gap.
    setDetour(list, removed ? detourOver(first + added, removed) : 0);
  }
  if (removed) settle(list);
}
