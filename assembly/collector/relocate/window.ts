// Opens a run of free pages for a large object. A full collection picks a window of pages, keeps everyone else out of
// it, and moves all that is in it. Each time that this fails, the next collection tries harder.

import { PAGE_BYTES } from "../../layout/heap";
import { Word } from "../base/atomics";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { takeHighRun, takeRunIn, windowEnd, windowStart } from "../memory/free-pages";
import { Kind, describe } from "../memory/page";
import { isInUse } from "../memory/recent-use";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";
import { isBlockStuck } from "./block-records";

export const enum Effort {
  /** The window that is cheapest to empty. Its blocks need free runs elsewhere. */
  Evacuate,
  /** The window starts the longest *segment* of pages that can all move. Everything moves up, or out of the segment. */
  Shove,
  /** The same, while no other thread allocates. */
  Close,
}

const wantedPages = changetype<Word>(memory.data(4, 4));
const effort = changetype<Word>(memory.data(4, 4));
/** Those of the last choice. The end is 0 unless that was for a shove. */
const segmentStart = changetype<Word>(memory.data(4, 4));
const segmentEnd = changetype<Word>(memory.data(4, 4));

/** More than the live bytes of any window. */
const IMMOVABLE: u64 = 1 << 40;

/** There is one window. Returns false if another thread has it. */
@inline
export function requestWindow(pages: u32): bool {
  return wantedPages.replace(0, pages);
}

export function isWindowRequested(): bool {
  return wantedPages.value != 0;
}

/** For the thread that has the window. */
export function raiseEffort(): void {
  if (effort.value < <u32>Effort.Close) effort.add(1);
}

@inline
export function closeWindow(): void {
  effort.value = Effort.Evacuate;
  wantedPages.value = 0;
  windowEnd.value = 0;
}

@inline
export function isHeapClosed(): bool {
  return effort.value == Effort.Close;
}

@inline
export function isShoving(): bool {
  return segmentEnd.value != 0 && windowEnd.value != 0;
}

@inline
export function isInSegment(page: u32): bool {
  return page >= segmentStart.value && page < segmentEnd.value;
}

export function mustLeave(first: u32, pages: u32): bool {
  return isShoving() || (first < windowEnd.value && first + pages > windowStart.value);
}

/**
 * Pages for what is leaving `source`, or 0 for small objects from anywhere. A shove fills the pages outside the segment
 * first, and each part from its top.
 */
export function takeRunAside(pages: u32, source: u32): u32 {
  if (!isShoving()) return takeHighRun(pages, false);
  const start = segmentStart.value,
    end = segmentEnd.value;
  const mayGoAnywhere = !source || isInSegment(source);
  const lowest = mayGoAnywhere ? tables.firstPage : source;
  let first = takeRunIn(pages, max(lowest, end), frontier.value);
  if (!first) first = takeRunIn(pages, lowest, start);
  return first || !mayGoAnywhere ? first : takeRunIn(pages, max(source, start), end, false);
}

function costOfEmptying(page: u32): u64 {
  if (page >= frontier.value) return 0;
  const descriptor = describe(page);
  if (descriptor.kind == <u8>Kind.Free) return descriptor.holdsTables ? IMMOVABLE : 0;
  if (descriptor.kind == <u8>Kind.Bump)
    return descriptor.evacuable && !descriptor.isHeldInPlace && !isInUse(page) ? descriptor.liveBytes : IMMOVABLE;
  // A long block is the least likely to find a run elsewhere.
  const block = describe(descriptor.head);
  return block.evacuable && !isBlockStuck(descriptor.head) ? PAGE_BYTES * (33 - clz(block.pages)) : IMMOVABLE;
}

/** Returns its end, or 0. */
function findCheapestWindow(pages: u32): u32 {
  let bestCost = IMMOVABLE;
  let bestEnd: u32 = 0;
  // Mutators change pages meanwhile, which can make this sum wrong, and so only the choice poor.
  let cost: u64 = 0;
  for (let page = tables.firstPage; page < tables.endPage; page++) {
    cost += costOfEmptying(page);
    if (page >= tables.firstPage + pages) cost -= min(cost, costOfEmptying(page - pages));
    if (page + 1 >= tables.firstPage + pages && cost < bestCost) {
      bestCost = cost;
      bestEnd = page + 1;
    }
  }
  return bestEnd;
}

/** Returns the end of the window at its start, or 0 if it is too short. */
function chooseSegment(pages: u32): u32 {
  let bestStart: u32 = 0,
    bestEnd: u32 = 0;
  for (let page = tables.firstPage, start = page, end = frontier.value; page < end; page++) {
    if (costOfEmptying(page) == IMMOVABLE) {
      start = page + 1;
    } else if (page + 1 - start > bestEnd - bestStart) {
      bestStart = start;
      bestEnd = page + 1;
    }
  }
  segmentStart.value = bestStart;
  segmentEnd.value = bestEnd;
  return bestEnd - bestStart >= pages ? bestStart + pages : 0;
}

/** Runs between the sweep and the selection of a full collection. */
export function chooseWindow(): void {
  const pages = wantedPages.value;
  segmentEnd.value = 0;
  if (!pages) return;
  const end = effort.value == Effort.Evacuate ? findCheapestWindow(pages) : chooseSegment(pages);
  beginUnstoppable();
  windowStart.value = end - pages;
  windowEnd.value = end;
  // The thread that asked may have found its run some other way, and closed the window before it opened.
  if (!wantedPages.value) windowEnd.value = 0;
  endUnstoppable();
}
