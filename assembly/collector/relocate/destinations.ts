// The pages that moving objects go to: one being filled for each age, one for the old generation, and one
// for buffers, as only a full collection can move a page that has any.

import { MAX_AGE } from "../../layout/gauges";
import { GRANULE_SHIFT } from "../../layout/heap";
import { LINE_BYTES } from "../base/atomics";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { isInWindow, takeLowPage } from "../memory/free-pages";
import { old, young } from "../memory/generation";
import { footprintOf } from "../memory/object";
import { FIRST_PAYLOAD, describe, pageOf, startOf } from "../memory/page";
import { GRANULES_PER_PAGE, tables } from "../memory/tables";
import { Lock } from "../threads/lock";
import { pinRound } from "../threads/signals";
import { Forwarding, Move, TO_OLD, formatBumpPage } from "./forwarding";
import { isShoving, takeRunAside } from "./window";

@final @unmanaged
class Destination {
  /** The payload address of the next object. */
  cursor: usize;
  end: usize;

  @inline get room(): u32 {
    return (<u32>(this.end - this.cursor)) >> GRANULE_SHIFT;
  }
}

const FOR_BUFFERS: u32 = MAX_AGE;
const DESTINATIONS = memory.data((MAX_AGE + 1) * offsetof<Destination>(), 8);

export const destinationLock = changetype<Lock>(memory.data(LINE_BYTES, 16));

@inline
function destinationOf(targetAge: u32): Destination {
  return changetype<Destination>(DESTINATIONS + targetAge * offsetof<Destination>());
}

@inline
function destinationFor(forwarding: Forwarding): Destination {
  return destinationOf(tables.bufferPages.has(forwarding.page) ? FOR_BUFFERS : forwarding.targetAge);
}

export function spaceOfTarget(targetAge: u32): u32 {
  return targetAge == TO_OLD ? old.liveSpace : young.liveSpace;
}

/** How many granules of whole objects, from the start of the page, fit in `room`. Not all of them do. */
function granulesThatFit(forwarding: Forwarding, room: u32): u32 {
  const marks = forwarding.marks;
  // A run of marks starts with an object, so only the run that crosses the limit needs its headers read.
  let start = marks.nextSet(0, GRANULES_PER_PAGE);
  let fitting: u32 = 0;
  for (let end: u32; fitting + (end = marks.nextClear(start, GRANULES_PER_PAGE)) - start <= room;) {
    fitting += end - start;
    start = marks.nextSet(end, GRANULES_PER_PAGE);
  }
  let object = startOf(forwarding.page) + (start << GRANULE_SHIFT);
  for (let bytes: u32; fitting + ((bytes = footprintOf(object)) >> GRANULE_SHIFT) <= room; object += bytes) {
    fitting += bytes >> GRANULE_SHIFT;
  }
  return fitting;
}

/**
 * Reserves room for a claimed page's objects, and lets any thread copy them. If that takes a page and none is free,
 * those that do not fit will slide down their own, and it returns false. So each slide leaves more room than the last.
 */
export function assignDestinations(forwarding: Forwarding, prefersSliding: bool): bool {
  const destination = destinationFor(forwarding);
  const live: u32 = forwarding.liveGranules;
  destinationLock.acquireWithStackToSpare();
  forwarding.first = destination.cursor;
  describe(pageOf(destination.cursor)).filledRound = pinRound.value;
  const fits = live <= destination.room;
  const split = !fits ? granulesThatFit(forwarding, destination.room) : prefersSliding ? 0 : live;
  const page =
    fits || prefersSliding ? 0 : forwarding.isFromOldPage && isShoving() ? takeRunAside(1, 0) : takeLowPage();
  const slides = prefersSliding || (!fits && !page);
  forwarding.split = <u16>split;
  if (page) {
    formatBumpPage(page, spaceOfTarget(forwarding.targetAge), forwarding.targetAge);
    describe(page).filledRound = pinRound.value;
    if (tables.bufferPages.has(forwarding.page)) tables.bufferPages.set(page);
  }

  // Room that was reserved for a page which became a candidate again would be a gap that no walk could pass.
  beginUnstoppable();
  if (page) {
    forwarding.second = startOf(page) + FIRST_PAYLOAD;
    destination.cursor = forwarding.secondEnd;
    destination.end = startOf(page + 1);
  } else {
    destination.cursor += split << GRANULE_SHIFT;
  }
  if (slides) {
    forwarding.second = startOf(forwarding.page) + FIRST_PAYLOAD;
    forwarding.slideCursor = 1;
  }
  destinationLock.release();
  if (!slides) forwarding.state.value = Move.Copying;
  endUnstoppable();
  return !slides;
}

/**
 * The rest of a page that has slid takes the next page's objects, which is what frees a page in a full heap.
 * Call with the lock.
 */
@inline
export function offerDestination(forwarding: Forwarding): void {
  const destination = destinationFor(forwarding);
  const cursor = forwarding.secondEnd;
  const end = startOf(<u32>forwarding.page + 1);
  if (end - cursor > destination.end - destination.cursor && !isInWindow(forwarding.page)) {
    destination.cursor = cursor;
    destination.end = end;
  }
}

/** A page takes no more objects once a mark is about to trace it. */
export function closeDestinations(includingOld: bool): void {
  for (let age: u32 = includingOld ? TO_OLD : TO_OLD + 1; age <= FOR_BUFFERS; age++) {
    destinationOf(age).cursor = destinationOf(age).end = 0;
  }
}
