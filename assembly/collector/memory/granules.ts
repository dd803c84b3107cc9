// Ranges of a page's granules, in the bitmaps that have a bit for each.

import { GRANULE_SHIFT } from "../../layout/heap";
import { bitOf, bitsBelow } from "../base/bits";
import { Address } from "../base/slot";
import { GranuleBits } from "./directory";
import { GRANULES_PER_PAGE } from "./tables";

/** Granule 0 of a page holds only the first header. */
@inline
export function firstGranuleOf(page: u32): u32 {
  return page * GRANULES_PER_PAGE + 1;
}

@inline
export function endGranuleOf(page: u32): u32 {
  return (page + 1) * GRANULES_PER_PAGE;
}

@inline
export function addressOf(granule: u32): Address {
  return (<usize>granule) << GRANULE_SHIFT;
}

@inline
function fillWord(bits: GranuleBits, word: u32, mask: u64, isSet: bool): void {
  if (isSet) bits.setInWord(word, mask);
  else bits.clearInWord(word, mask);
}

/** Other threads may be writing the bits on either side. It has no loop, so it fits in an unstoppable stretch. */
@inline
export function fillGranules(bits: GranuleBits, from: u32, end: u32, isSet: bool): void {
  const first = from >> 6,
    last = (end - 1) >> 6;
  const upToEnd = (bitOf(end - 1) << 1) - 1;
  fillWord(bits, first, first == last ? ~bitsBelow(from) & upToEnd : ~bitsBelow(from), isSet);
  if (last > first + 1) memory.fill(bits.addressOfWord(first + 1), isSet ? 255 : 0, (last - first - 1) << 3);
  if (last > first) fillWord(bits, last, upToEnd, isSet);
}
