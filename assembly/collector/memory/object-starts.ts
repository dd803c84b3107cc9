// Pages that cannot be walked by their headers, because objects come and go between those that stay. Such a page is
// *indexed*: it has a bit for the start of each object and gap, until it is freed or slides.

import { bitOf } from "../base/bits";
import { Address } from "../base/slot";
import { addressOf, endGranuleOf, firstGranuleOf } from "./granules";
import { footprintOf } from "./object";
import { granuleOf, pageOf } from "./page";
import { WORDS_PER_PAGE, tables } from "./tables";

@inline
export function isIndexed(page: u32): bool {
  return tables.indexedPages.has(page);
}

/** The marked object after `object`, or the first if that is null. Returns null at the end of the page. */
@inline
export function nextMarked(page: u32, object: Address): Address {
  const from = object ? granuleOf(object + footprintOf(object)) : firstGranuleOf(page);
  const granule = tables.marks.nextSet(from, endGranuleOf(page));
  return granule < endGranuleOf(page) ? addressOf(granule) : 0;
}

/** For a page whose marks are complete. Nothing between its objects may be overwritten before this returns. */
export function indexPage(page: u32): void {
  if (isIndexed(page)) return;
  tables.objectStarts.wipe(page * WORDS_PER_PAGE, WORDS_PER_PAGE);
  for (let object: Address = 0; (object = nextMarked(page, object));) {
    const word = tables.objectStarts.addressOfWord(granuleOf(object) >> 6);
    store<u64>(word, load<u64>(word) | bitOf(granuleOf(object)));
  }
  tables.indexedPages.set(page);
}

/** The last object or gap that starts at or before the address, in an indexed page, or null. */
export function startAtOrBefore(address: Address): Address {
  const firstWord = pageOf(address) * WORDS_PER_PAGE;
  let word = granuleOf(address) >> 6;
  let starts = tables.objectStarts.word(word) & ((bitOf(granuleOf(address)) << 1) - 1);
  while (!starts && word > firstWord) starts = tables.objectStarts.word(--word);
  return starts ? addressOf((word << 6) + 63 - <u32>clz(starts)) : 0;
}
