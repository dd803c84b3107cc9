// Free pages that ordinary allocation leaves alone, so that a runtime whose heap is full can still do the work of
// choosing what to drop. There are none unless the host asks. Threads that race may each take one page too many.

import { Gauge } from "../../layout/gauges";
import { Word } from "../base/atomics";
import { reading } from "../base/gauges";

const reservedPages = changetype<Word>(memory.data(4, 4));
/** How many of them this thread may take just now. */
let allowedPages: u32 = 0;

export function keepReserve(pages: u32): void {
  reservedPages.value = pages;
}

export function useReserve(pages: u32): void {
  allowedPages = pages;
}

/** Whether the heap has this many free pages that are not kept from this thread. */
export function hasPagesToSpare(pages: u32): bool {
  const kept = max(reservedPages.value, allowedPages) - allowedPages;
  return reading(Gauge.UsedPages) + pages + kept <= reading(Gauge.CapacityPages);
}
