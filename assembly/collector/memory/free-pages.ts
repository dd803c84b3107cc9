// Hands out and takes back pages, without locks. Movable pages come from the low end and the others
// from the high end, which keeps long runs within reach of evacuation.

import { Gauge, Mode } from "../../layout/gauges";
import { PAGE_BYTES } from "../../layout/heap";
import { Word } from "../base/atomics";
import { gauge, inMode, reading } from "../base/gauges";
import { touchForWriting, touchWord } from "../base/touch";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { Thread, self } from "../threads/thread";
import { usablePages } from "./growth";
import { Kind, describe, forgetAddressesIn, isOld, poison, setLeafPage, setSpace, startOf } from "./page";
import { forgetSlots } from "./remembered-set";
import { frontier } from "./sections";
import { WORDS_PER_PAGE, tables } from "./tables";

/** Pages in this range are being emptied for a large object, so only runs may take them. */
export const windowStart = changetype<Word>(memory.data(4, 4));
export const windowEnd = changetype<Word>(memory.data(4, 4));

const LEAST_LARGE_PAGES: u32 = 17;
const MOST_LOW_PAGES: u32 = 64;
const hasLargeObjects = changetype<Word>(memory.data(4, 4));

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

/** The pages are loose until the thread has formatted them. Use it in the stretch that takes them. */
@inline
function holdLoose(first: u32, pages: u32, added: u32): void {
  gauge(Gauge.UsedPages).add(added);
  self.loosePage = first;
  self.loosePages = pages;
}

/** For loose pages whose contents have not changed. */
function returnLoosePages(): void {
  while (self.loosePages) {
    beginUnstoppable();
    gauge(Gauge.UsedPages).add(-1);
    tables.freePages.set(self.loosePage + --self.loosePages);
    endUnstoppable();
  }
}

/** Takes pages from the frontier. Returns the first, or 0. */
function advanceFrontier(pages: u32): u32 {
  for (let first: u32; (first = frontier.value) + pages <= usablePages.value;) {
    beginUnstoppable();
    const isTaken = frontier.replace(first, first + pages);
    if (isTaken) {
      gauge(Gauge.MappedPages).add(pages);
      holdLoose(first, pages, pages);
    }
    endUnstoppable();
    if (!isTaken) continue;
    touchBitsOf(first);
    return first;
  }
  return 0;
}

/** Takes a free page. The thread holds those from `first` up to it already. */
@inline
function tryTakePage(first: u32, page: u32): bool {
  beginUnstoppable();
  const isTaken = tables.freePages.clear(page);
  if (isTaken) holdLoose(first, page + 1 - first, 1);
  endUnstoppable();
  return isTaken;
}

/** Returns 0 if there is none. */
export function takeLowPage(): u32 {
  const end = frontier.value;
  for (let page = tables.firstPage; (page = tables.freePages.nextSet(page, end)) < end; page++) {
    if (!isInWindow(page) && tryTakePage(page, page)) return page;
  }
  return isInWindow(end) ? 0 : advanceFrontier(1);
}

function tryTakeRun(first: u32, pages: u32): bool {
  for (let page = first; page < first + pages; page++) {
    if (tryTakePage(first, page)) continue;
    if (page > first) returnLoosePages();
    return false;
  }
  return true;
}

/** Takes the highest free run between these pages. Returns its first page, or 0. */
export function takeRunIn(pages: u32, from: u32, end: u32, mayUseWindow: bool = true): u32 {
  let length: u32 = 0;
  for (let page = end - 1; page >= from; page--) {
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

/**
 * Frames pin pages of small objects, and one of those between two large objects splits the free runs for good. So once
 * a heap has a large object, runs leave small ones a few low pages, until they have nowhere else to go.
 */
function lowestPageFor(pages: u32, mayUseWindow: bool): u32 {
  if (pages >= LEAST_LARGE_PAGES) hasLargeObjects.raise();
  if (pages == 1 || mayUseWindow || !hasLargeObjects.value) return tables.firstPage;
  return tables.firstPage + min(reading(Gauge.CapacityPages) >> 5, MOST_LOW_PAGES);
}

/** Puts the usable pages past the frontier among the free ones, without touching them. */
export function mapUsablePages(): void {
  const end = usablePages.value;
  const first = frontier.value;
  if (first < end && advanceFrontier(end - first)) returnLoosePages();
}

/** How many pages the frontier must advance for a run of `pages` to end there. */
export function pagesMissingAtFrontier(pages: u32): u32 {
  let page = frontier.value;
  while (pages > 1 && tables.freePages.has(--page)) pages--;
  return pages;
}

/** Returns the first page of the run, or 0 if there is none. */
export function takeHighRun(pages: u32, mayUseWindow: bool): u32 {
  const lowest = lowestPageFor(pages, mayUseWindow);
  let first = takeRunIn(pages, lowest, frontier.value, mayUseWindow);
  while (!first && (mayUseWindow || !isInWindow(frontier.value))) {
    const missing = pagesMissingAtFrontier(pages);
    const added = advanceFrontier(missing);
    if (!added || (missing == pages && added >= lowest)) return added;
    returnLoosePages();
    first = takeRunIn(pages, lowest, frontier.value, mayUseWindow);
  }
  return first;
}

/** The part of a release that can be run again. The page's marks must be clear. */
export function scrubPage(page: u32): void {
  if (isOld(page)) forgetSlots(startOf(page), PAGE_BYTES);
  if (tables.rootPages.has(page)) {
    tables.linked.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
    tables.rootPages.clear(page);
  }
  if (tables.clearedPages.has(page)) tables.clearedPages.clear(page);
  if (tables.bufferPages.has(page)) tables.bufferPages.clear(page);
  forgetAddressesIn(page);
  if (inMode(Mode.Verify)) poison(startOf(page), PAGE_BYTES);
}

/**
 * The part that cannot: use it in the stretch that gives up the claim to the page.
 * The tag entry stays, so stale references into the page keep failing the barrier.
 */
@inline
export function freeScrubbedPage(page: u32): void {
  const descriptor = describe(page);
  if (isOld(page)) gauge(Gauge.OldPages).add(-1);
  descriptor.kind = <u8>Kind.Free;
  descriptor.used = true;
  descriptor.age = 0;
  descriptor.isHeldForGood = descriptor.wasPinned = descriptor.evacuable = descriptor.hasLeftoverMarks = false;
  descriptor.hadHeldAddresses = false;
  setLeafPage(page, false);
  setSpace(page, 0);
  gauge(Gauge.UsedPages).add(-1);
  tables.freePages.set(page);
}

/** For a page that nothing but its own space and kind says is in use. */
export function releasePage(page: u32): void {
  scrubPage(page);
  beginUnstoppable();
  freeScrubbedPage(page);
  endUnstoppable();
}

export function releaseLoosePagesOf(dead: Thread): void {
  while (dead.loosePages) {
    const page = dead.loosePage + dead.loosePages - 1;
    scrubPage(page);
    beginUnstoppable();
    freeScrubbedPage(page);
    dead.loosePages--;
    endUnstoppable();
  }
}

/** Takes the cost of a page's first touch off the mutators. Returns false if there is no page to touch. */
export function touchNextPage(): bool {
  const page = advanceFrontier(1);
  if (!page) return false;
  touchForWriting(startOf(page), PAGE_BYTES);
  returnLoosePages();
  return true;
}
