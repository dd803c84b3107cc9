// Sets an object's marks. Every granule of a small one is marked, so the marks alone give live bytes and forwarding.

import { GRANULE_SHIFT, SMALL_LIMIT } from "../../layout/heap";
import { bitOf } from "../base/bits";
import { Address } from "../base/slot";
import { GranuleBits } from "../memory/directory";
import { granuleOf } from "../memory/page";

function markFollowingWords(address: Address, granules: u32): void {
  for (; granules >= 64; granules -= 64, address += 8) store<u64>(address, ~(<u64>0));
  if (granules) atomic.or<u64>(address, bitOf(granules) - 1);
}

@inline
export function isMarkedPlainly(marks: GranuleBits, object: Address): bool {
  return (load<u64>(marks.addressOfWord(granuleOf(object) >> 6)) & bitOf(granuleOf(object))) != 0;
}

/** Returns false if the object was marked already. */
@inline
export function setMarks(marks: GranuleBits, object: Address, footprint: u32, isParallel: bool): bool {
  const first = granuleOf(object);
  const address = marks.addressOfWord(first >> 6);
  const word = load<u64>(address);
  if (word & bitOf(first)) return false;
  const granules = footprint > <u32>SMALL_LIMIT ? 1 : footprint >> GRANULE_SHIFT;
  const here = min(granules, 64 - (first & 63));
  const mask = (~(<u64>0) >> (64 - here)) << first;
  if (!isParallel) store<u64>(address, word | mask);
  else if (atomic.or<u64>(address, mask) & bitOf(first)) return false;
  if (granules > here) markFollowingWords(address + 8, granules - here);
  return true;
}
