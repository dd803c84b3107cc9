// Hands out and takes back pages, without locks. Movable pages come from the low end and the others
// from the high end, which keeps long runs within reach of evacuation.

import { Gauge, Mode } from "../../layout/board";
import { PAGE_BYTES } from "../../layout/heap";
import { LINE_BYTES, Word } from "../base/atomics";
import { gauge, inMode, reading } from "../base/board";
import { touchForWriting, touchWord } from "../base/touch";
import { forgetSlots } from "../barriers/remembered-set";
import { Thread, self } from "../threads/thread";
import { usablePages } from "./growth";
import { Kind, describe, forgetAddressesIn, isOld, poison, setLeafPage, setSpace, startOf } from "./page";
import { WORDS_PER_PAGE, tables } from "./tables";

/** Pages from here on have never been handed out. */
export const frontier = changetype<Word>(memory.data(LINE_BYTES, 16));

/** Pages in this range are being emptied for a large object, so only runs may take them. */
export const windowStart = changetype<Word>(memory.data(4, 4));
export const windowEnd = changetype<Word>(memory.data(4, 4));

@inline
export function isInWindow(page: u32): bool {
  return page < windowEnd.value && page >= windowStart.value;
}

export function freePageCount(): i32 {
  return reading(Gauge.MappedPages) - reading(Gauge.UsedPages);
}

/** Otherwise a root scan would be the first here, and its pause would include the faults. */
@inline
function touchBitsOf(page: u32): void {
  const lastWord = (page + 1) * WORDS_PER_PAGE - 1;
  touchWord(tables.greys.addressOfWord(lastWord));
  touchWord(tables.marks.addressOfWord(lastWord));
}

/** Takes pages from the frontier. Returns the first, or 0. */
function advanceFrontier(pages: u32): u32 {
  let first = frontier.value;
  while (first + pages <= usablePages.value) {
    if (frontier.replace(first, first + pages)) {
      gauge(Gauge.MappedPages).add(pages);
      touchBitsOf(first);
      return first;
    }
    first = frontier.value;
  }
  return 0;
}

/** The pages are loose until the caller has formatted them. */
@inline
function counted(first: u32, pages: u32): u32 {
  if (!first) return 0;
  gauge(Gauge.UsedPages).add(pages);
  self.loosePage = first;
  self.loosePages = pages;
  return first;
}

/** Returns 0 if there is none. */
export function takeLowPage(): u32 {
  const end = frontier.value;
  for (let page = tables.firstPage; (page = tables.freePages.nextSet(page, end)) < end; page++) {
    if (!isInWindow(page) && tables.freePages.clear(page)) return counted(page, 1);
  }
  return isInWindow(end) ? 0 : counted(advanceFrontier(1), 1);
}

function tryTakeRun(first: u32, pages: u32): bool {
  for (let taken: u32 = 0; taken < pages; taken++) {
    if (tables.freePages.clear(first + taken)) continue;
    while (taken) tables.freePages.set(first + --taken);
    return false;
  }
  return true;
}

function takeMappedRun(pages: u32, mayUseWindow: bool): u32 {
  let length: u32 = 0;
  for (let page = frontier.value - 1; page >= tables.firstPage; page--) {
    // This page's bit is the top one.
    const freeFromHere = tables.freePages.word(page >> 6) << (63 - (page & 63));
    if (<i64>freeFromHere >= 0) {
      length = 0;
      page = freeFromHere ? page + 1 - <u32>clz(freeFromHere) : max(page & ~63, 1);
    } else if (!mayUseWindow && isInWindow(page)) {
      length = 0;
    } else if (++length == pages) {
      if (tryTakeRun(page, pages)) return page;
      length = 0;
    }
  }
  return 0;
}

/** How many pages the frontier must advance for a run of `pages` to end there. */
export function pagesMissingAtFrontier(pages: u32): u32 {
  let page = frontier.value;
  while (pages > 1 && tables.freePages.has(--page)) pages--;
  return pages;
}

/** Returns the first page of the run, or 0 if there is none. */
export function takeHighRun(pages: u32, mayUseWindow: bool): u32 {
  let first = takeMappedRun(pages, mayUseWindow);
  while (!first && (mayUseWindow || !isInWindow(frontier.value))) {
    const missing = pagesMissingAtFrontier(pages);
    const added = advanceFrontier(missing);
    if (!added || missing == pages) return counted(added, pages);
    for (let page = added; page < added + missing; page++) tables.freePages.set(page);
    first = takeMappedRun(pages, mayUseWindow);
  }
  return counted(first, pages);
}

/** The page's marks must be clear. Its tag entry stays, so stale references into it keep failing the barrier. */
export function releasePage(page: u32): void {
  const descriptor = describe(page);
  if (isOld(page)) forgetSlots(startOf(page), PAGE_BYTES);
  if (tables.rootPages.has(page)) {
    tables.rootPages.clear(page);
    tables.linked.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
  }
  forgetAddressesIn(page);
  if (inMode(Mode.Verify)) poison(startOf(page), PAGE_BYTES);
  if (isOld(page)) gauge(Gauge.OldPages).add(-1);
  descriptor.kind = <u8>Kind.Free;
  descriptor.used = true;
  descriptor.age = 0;
  descriptor.anchored = descriptor.wasPinned = descriptor.evacuable = descriptor.hasStrayMarks = false;
  setLeafPage(page, false);
  setSpace(page, 0);
  gauge(Gauge.UsedPages).add(-1);
  tables.freePages.set(page);
}

export function releaseLoosePagesOf(dead: Thread): void {
  for (; dead.loosePages; dead.loosePages--) releasePage(dead.loosePage + dead.loosePages - 1);
}

/** Takes the cost of a page's first touch off the mutators. Returns false if there is no page to touch. */
export function touchNextPage(): bool {
  const page = advanceFrontier(1);
  if (!page) return false;
  counted(page, 1);
  touchForWriting(startOf(page), PAGE_BYTES);
  self.loosePages = 0;
  gauge(Gauge.UsedPages).add(-1);
  tables.freePages.set(page);
  return true;
}
