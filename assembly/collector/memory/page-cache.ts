// A few free pages that a mutator takes at once, so that on many cores threads do not all race for the lowest one and
// then write the same counter. They count as used. Only the thread touches its cache, or one that answers a handshake
// for it or buries it, and it is emptied at every root scan.

import { Gauge } from "../../layout/gauges";
import { gauge, reading } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { Thread, self, threadLimit } from "../threads/thread";
import { windowEnd } from "./free-pages";
import { frontier } from "./sections";
import { tables } from "./tables";

const MOST_PAGES = 8;
const LEAST_THREADS: u32 = 3;

@final @unmanaged
class PageCache {
  /** A bit for each cached page, as they were in this word of the free pages. */
  pages: u64;
  word: u32;
}

export const PAGE_CACHE_BYTES: u32 = 16;

@inline
function cacheOf(thread: Thread): PageCache {
  return changetype<PageCache>(thread.area);
}

/** What one thread keeps must never be what another lacks. */
function isWorthCaching(): bool {
  const isRoomy = reading(Gauge.UsedPages) < reading(Gauge.CapacityPages) >> 1;
  const isCalm = !reading(Gauge.StalledThreads) && !windowEnd.value;
  return min(reading(Gauge.Cores), threadLimit.value) >= LEAST_THREADS && isRoomy && isCalm;
}

function refill(cache: PageCache): void {
  const end = frontier.value;
  const word = tables.freePages.nextSet(tables.firstPage, end) >> 6;
  const free = tables.freePages.word(word);
  let rest = free;
  for (let taken = 0; taken < MOST_PAGES; taken++) rest &= rest - 1;
  const wanted = free ^ rest;
  cache.word = word;
  // one-owner: another thread may have taken some of them since.
  beginUnstoppable();
  cache.pages = tables.freePages.takeInWord(word, wanted);
  gauge(Gauge.UsedPages).add(popcnt(cache.pages));
  endUnstoppable();
}

@inline
export function hasCachedPages(): bool {
  return cacheOf(self).pages != 0;
}

/** The page is loose. Returns 0 if there is none. */
export function takeCachedPage(): u32 {
  const cache = cacheOf(self);
  if (!cache.pages && isWorthCaching()) refill(cache);
  if (!cache.pages) return 0;
  const page = (cache.word << 6) + <u32>ctz(cache.pages);
  beginUnstoppable();
  cache.pages &= cache.pages - 1;
  self.loosePage = page;
  self.loosePages = 1;
  endUnstoppable();
  return page;
}

export function returnCachedPagesOf(thread: Thread): void {
  const cache = cacheOf(thread);
  if (!cache.pages) return;
  beginUnstoppable();
  gauge(Gauge.UsedPages).add(-popcnt(cache.pages));
  tables.freePages.setInWord(cache.word, cache.pages);
  cache.pages = 0;
  endUnstoppable();
}

if (offsetof<PageCache>() > <usize>PAGE_CACHE_BYTES) ERROR("A page cache has outgrown its space");
