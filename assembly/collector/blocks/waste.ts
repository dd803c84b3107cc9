// A medium object that finds no run for its class's block takes one of its own, however much of that is left over. A
// full collection packs such objects, but needs free pages to start with. So some are kept while there is much to gain.

import { Gauge } from "../../layout/gauges";
import { PAGE_SHIFT } from "../../layout/heap";
import { Word } from "../base/atomics";
import { reading } from "../base/gauges";
import { packedBytesOf } from "./size-classes";

/** Waste below this share of the heap is not worth a full collection. */
const WORTHWHILE_SHARE: u32 = 128;
const KEPT_SHARE: u32 = 64;
/** The longest block, and half as many again for what moves meanwhile. */
const LEAST_KEPT_PAGES: u32 = 24;

/** Only an estimate: nothing is taken off as objects die. */
const wastedKiB = changetype<Word>(memory.data(4, 4));
const packingKiB = changetype<Word>(memory.data(4, 4));

/** For a block whose objects come to `usefulBytes`. */
export function noteWaste(pages: u32, usefulBytes: u32): void {
  const bytes = (i64(pages) << PAGE_SHIFT) - packedBytesOf(usefulBytes);
  if (bytes > 0) wastedKiB.add(u32(bytes >> 10));
}

/** Packing notes again what it has to leave. Until it ends, the pages that were kept for it stay so. */
export function beginPacking(): void {
  packingKiB.add(wastedKiB.swap(0));
}

export function endPacking(): void {
  packingKiB.value = 0;
}

/** When packing has not helped. */
export function forgetWaste(): void {
  wastedKiB.value = 0;
  endPacking();
}

export function pagesKeptForPacking(): u32 {
  const capacity = reading(Gauge.CapacityPages);
  const isWorthwhile = (wastedKiB.value + packingKiB.value) >> (PAGE_SHIFT - 10) > capacity / WORTHWHILE_SHARE;
  return isWorthwhile ? min(max(capacity / KEPT_SHARE, LEAST_KEPT_PAGES), capacity >> 3) : 0;
}
