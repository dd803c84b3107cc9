// Sorts numbers in their natural order without comparing them. Equal numbers cannot be told apart, so the result is
// that of any other sort.

import { bytesOf, moveElements, readElement, writeElement } from "./elements";
import { RawStore } from "./raw-store";

@inline const DIGITS = 256;
/** For each byte of a number. With fewer elements, counting digits costs more than comparing. */
@inline const LEAST_LENGTH_PER_BYTE = 12;
/** Merging wins if runs are this long on average. */
@inline const LONG_RUN = 256;

/** Sorts unsigned keys by the bytes in which `varying` has a bit, least significant first. It is stable. */
export function sortByDigits<Key>(keys: usize, length: i32, varying: u64): void {
  const counts = changetype<usize>(RawStore.withBytes(bytesOf<u32>(DIGITS)));
  const spare = changetype<usize>(RawStore.toOverwrite(bytesOf<Key>(length)));
  let isInSpare = false;
  for (let shift: u32 = 0; shift < 8 * sizeof<Key>(); shift += 8) {
    if (!(<u8>(varying >> shift))) continue;
    if (isInSpare) distribute<Key>(spare, keys, length, shift, counts);
    else distribute<Key>(keys, spare, length, shift, counts);
    isInSpare = !isInSpare;
  }
  if (isInSpare) moveElements<Key>(keys, 0, spare, 0, length);
  __ebb_keep(counts);
  __ebb_keep(spare);
}

@inline function countOf<Key>(counts: usize, key: Key, shift: u32): usize {
  return counts + ((<usize>(<u8>((<u64>key) >> shift))) << 2);
}

function distribute<Key>(source: usize, target: usize, length: i32, shift: u32, counts: usize): void {
  memory.fill(counts, 0, bytesOf<u32>(DIGITS));
  for (let index = 0; index < length; index++) {
    const count = countOf<Key>(counts, readElement<Key>(source, index), shift);
    store<u32>(count, load<u32>(count) + 1);
  }
  for (let digit = 0, before: u32 = 0; digit < DIGITS; digit++) {
    const count = readElement<u32>(counts, digit);
    writeElement<u32>(counts, digit, before);
    before += count;
  }
  for (let index = 0; index < length; index++) {
    const key = readElement<Key>(source, index);
    const count = countOf<Key>(counts, key, shift);
    const place = load<u32>(count);
    store<u32>(count, place + 1);
    // Another thread may have changed the keys since they were counted.
    if (place < <u32>length) writeElement<Key>(target, place, key);
  }
}

@inline function signBitOf<Key>(): Key {
  const highest: u64 = 8 * sizeof<Key>() - 1;
  const bit = u64(1) << highest;
  return <Key>bit;
}

/** Turns the bits of a `T` into a key that has the same order when it is read as unsigned, or back. */
@inline function recoded<T, Key>(bits: Key, isBack: bool): Key {
  if (isFloat<T>()) {
    const isNegative = bool(bits & signBitOf<Key>()) != isBack;
    return bits ^ (isNegative ? ~(<Key>0) : signBitOf<Key>());
  } else {
    return isSigned<T>() ? bits ^ signBitOf<Key>() : bits;
  }
}

@inline function recodeAll<T, Key>(base: usize, length: i32, isBack: bool): void {
  if (isFloat<T>() || isSigned<T>()) {
    for (let index = 0; index < length; index++) {
      writeElement<Key>(base, index, recoded<T, Key>(readElement<Key>(base, index), isBack));
    }
  }
}

function sortAsKeys<T, Key>(base: usize, length: i32): bool {
  let previous = recoded<T, Key>(readElement<Key>(base, 0), false);
  let least = previous,
    greatest = previous;
  let varying: u64 = 0;
  let falls = 0;
  for (let index = 1; index < length; index++) {
    const key = recoded<T, Key>(readElement<Key>(base, index), false);
    falls += i32(key < previous);
    varying |= <u64>(key ^ previous);
    least = min(least, key);
    greatest = max(greatest, key);
    previous = key;
  }
  // The standard comparator of i32 subtracts, so over a wider range it overflows and is no order.
  if (!isFloat<T>() && isSigned<T>() && sizeof<T>() == 4 && <u64>(greatest - least) > <u64>i32.MAX_VALUE) return false;
  if (!falls) return true;
  if (min(falls, length - 1 - falls) <= length / LONG_RUN) return false;
  recodeAll<T, Key>(base, length, false);
  sortByDigits<Key>(base, length, varying);
  recodeAll<T, Key>(base, length, true);
  return true;
}

/** Returns false, having changed nothing, if the numbers are better sorted by comparison. */
@inline export function trySortNumbers<T>(base: usize, length: i32): bool {
  if (length < LEAST_LENGTH_PER_BYTE * (<i32>sizeof<T>() + 1)) return false;
  if (sizeof<T>() == 1) return sortAsKeys<T, u8>(base, length);
  else if (sizeof<T>() == 2) return sortAsKeys<T, u16>(base, length);
  else if (sizeof<T>() == 4) return sortAsKeys<T, u32>(base, length);
  else return sortAsKeys<T, u64>(base, length);
}
