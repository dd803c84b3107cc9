// Sets an object's marks. Every granule of a small one is marked, so the marks alone give live bytes and forwarding.

import { GRANULE_SHIFT, SMALL_LIMIT } from "../../layout/heap";
import { bitOf } from "../base/bits";
import { Address } from "../base/slot";
import { granuleOf } from "../memory/page";
import { tables } from "../memory/tables";

function markFollowingWords(address: Address, granules: u32): void {
  for (; granules >= 64; granules -= 64, address += 8) store<u64>(address, ~(<u64>0));
  if (granules) atomic.or<u64>(address, bitOf(granules) - 1);
}

/** For granules that lie in one word, from bit `first`. Returns false if the first was marked already. */
@inline
export function setMarksInWord(address: usize, first: u32, granules: u32, isParallel: bool): bool {
  const word = load<u64>(address);
  if ((word >> first) & 1) return false;
  const mask = (~(<u64>0) >> (64 - granules)) << first;
  if (isParallel) return !((atomic.or<u64>(address, mask) >> first) & 1);
  store<u64>(address, word | mask);
  return true;
}

/** Returns false if the object was marked already. */
@inline
export function setMarks(object: Address, footprint: u32, isParallel: bool): bool {
  const first = granuleOf(object) & 63;
  const address = tables.marks.addressOfWord(granuleOf(object) >> 6);
  const granules = footprint > <u32>SMALL_LIMIT ? 1 : footprint >> GRANULE_SHIFT;
  const here = min(granules, 64 - first);
  if (!setMarksInWord(address, first, here, isParallel)) return false;
  if (granules > here) markFollowingWords(address + 8, granules - here);
  return true;
}
