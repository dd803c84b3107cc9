// The large side tables lie in sections, each of which covers a range of pages. The first follows the small tables.
// A later one takes fresh pages at the frontier, shortly before the heap outgrows those that are covered, and stays
// for good. No run of pages can cross one, so the host adds few: see gc/growth.ts.

import { Gauge, Mode } from "../../layout/gauges";
import { PAGE_BYTES, PAGE_SHIFT, SLOT_SHIFT, ZONE_PAGES } from "../../layout/heap";
import { LINE_BYTES, Long, Word } from "../base/atomics";
import { gauge, inMode } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { Directory } from "./directory";
import { describe, startOf } from "./page";
import { FORWARDING_BYTES, STRIPE_BYTES, WORDS_PER_PAGE, tables } from "./tables";

/** Pages from here on have never been handed out. */
export const frontier = changetype<Word>(memory.data(LINE_BYTES, 16));
/** Pages below this one have their tables. */
export const coveredPages = changetype<Word>(memory.data(4, 4));
/** The same, once the newest section is open. */
export const claimedPages = changetype<Word>(memory.data(4, 4));
/** From the low end, in 16 bits each: the page at which it starts, the first that it covers, and the end of those. */
const newestSection = changetype<Long>(memory.data(8, 8));

/** The generation's records are numbered from 0, and it needs at most one for each page. */
@inline
export function mostForwardings(isOld: bool): u32 {
  return isOld ? tables.endPage : tables.endPage >> 1;
}

/** Where the next table goes. With `isEntered` false, the section is only measured. */
let cursor: usize = 0;
let isEntered = false;

function place(table: usize, bytesPerPage: u32, from: u32, to: u32): void {
  for (let page = from; isEntered && page < to; page += ZONE_PAGES) {
    changetype<Directory>(table).setOrigin(page / ZONE_PAGES, cursor - from * bytesPerPage);
  }
  if (to > from) cursor += (to - from) * bytesPerPage;
}

/** Returns the end of the section. */
function placeTables(start: usize, from: u32, to: u32, enters: bool): usize {
  const granuleBytes = WORDS_PER_PAGE << 3;
  cursor = start;
  isEntered = enters;
  place(changetype<usize>(tables.marks), granuleBytes, from, to);
  place(changetype<usize>(tables.greys), granuleBytes, from, to);
  place(changetype<usize>(tables.pins), granuleBytes, from, to);
  place(changetype<usize>(tables.linked), granuleBytes, from, to);
  place(changetype<usize>(tables.heldAddresses), granuleBytes, from, to);
  place(changetype<usize>(tables.reshapables), granuleBytes, from, to);
  place(changetype<usize>(tables.objectStarts), granuleBytes, from, to);
  place(changetype<usize>(tables.stripeNotes), (PAGE_BYTES / STRIPE_BYTES) * sizeof<u16>(), from, to);
  place(changetype<usize>(tables.remembered), PAGE_BYTES >> (SLOT_SHIFT + 3), from, to);
  place(changetype<usize>(tables.youngForwardings), FORWARDING_BYTES, from, min(to, mostForwardings(false)));
  place(changetype<usize>(tables.oldForwardings), FORWARDING_BYTES, from, to);
  if (inMode(Mode.Verify)) {
    place(changetype<usize>(tables.verifierSeen), granuleBytes, from, to);
    place(changetype<usize>(tables.verifierPending), granuleBytes, from, to);
  }
  return cursor;
}

@inline
function pagesUpTo(end: usize): u32 {
  return (<u32>(end + PAGE_BYTES - 1)) >> PAGE_SHIFT;
}

/** The length of a section that covers these pages. */
export function sectionPages(from: u32, to: u32): u32 {
  return pagesUpTo(placeTables(0, from, to, false));
}

let firstSection: usize = 0;

/** Writes only to the control page. */
export function layOutFirstSection(start: usize, covered: u32): void {
  firstSection = start;
  frontier.value = tables.firstPage = pagesUpTo(placeTables(start, 0, covered, false));
  coveredPages.value = claimedPages.value = covered;
  gauge(Gauge.CapacityPages).value = tables.endPage - tables.firstPage - sectionPages(covered, tables.endPage);
}

export function openFirstSection(): void {
  placeTables(firstSection, 0, coveredPages.value, true);
}

/**
 * Takes pages for a section that covers from `coveredPages`, unless another thread has been quicker. The memory must
 * be large enough for it to start at `from`, which the frontier has not passed.
 */
export function claimSection(from: u32, to: u32): void {
  const pages = sectionPages(from, to);
  const rounding = pages + sectionPages(to, tables.endPage) - sectionPages(from, tables.endPage);
  beginUnstoppable();
  if (claimedPages.replace(from, to)) {
    const start = frontier.add(pages) - pages;
    gauge(Gauge.CapacityPages).add(-(<i64>rounding));
    newestSection.value = (<i64>start) | ((<i64>from) << 16) | ((<i64>to) << 32);
  }
  endUnstoppable();
}

/** Any number of threads may do this at once, or late, since all write the same. So a death holds nobody up. */
export function openNewestSection(): void {
  const section = newestSection.value;
  const start: u32 = <u16>section;
  const from: u32 = <u16>(section >> 16);
  const to: u32 = <u16>(section >> 32);
  if (to <= coveredPages.value) return;
  const end = pagesUpTo(placeTables(startOf(start), from, to, true));
  for (let page = start; page < end; page++) describe(page).holdsTables = true;
  coveredPages.raiseTo(to);
}
