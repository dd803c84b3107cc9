// Hashes the keys of `Map` and `Set`. The index uses both ends of a hash and the middle, so all 32 bits are mixed.

import { capacityOf } from "./elements";

/** 2^64 divided by the golden ratio. */
@inline const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;

@inline export function hashOf<K>(key: K): u32 {
  if (isManaged<K>()) {
    if (changetype<usize>(key) == 0) return 0;
    if (isString<K>()) return hashString(changetype<string>(key));
    else return hashWord(<u32>identityHashOf<K>(key));
  } else if (isReference<K>()) {
    return hashWord(changetype<u32>(key));
  } else if (isFloat<K>()) {
    return finish(absorb(0, reinterpret<u64>(<f64>key)));
  } else if (sizeof<K>() <= 4) {
    return hashWord(<u32>key);
  } else if (sizeof<K>() == 8) {
    return finish(absorb(0, <u64>key));
  } else {
    return unreachable();
  }
}

/** For the library's `ConcurrentMap`, which cannot import this file. */
@global @inline export function __ebb_hash<K>(key: K): u32 {
  return hashOf<K>(key);
}

/** Whether `wordOfHash` gives the key back, so that it need not be stored. */
@inline export function hashHoldsKey<K>(): bool {
  return isInteger<K>() && !isReference<K>() && sizeof<K>() <= 4;
}

@inline function hashWord(word: u32): u32 {
  word = (word ^ (word >>> 16)) * 0x7feb352d;
  word = (word ^ (word >>> 15)) * 0x846ca68b;
  return word ^ (word >>> 16);
}

/** Undoes each step of `hashWord`. The factors are the inverses of its own, modulo 2^32. */
@inline export function wordOfHash(hash: u32): u32 {
  hash = (hash ^ (hash >>> 16)) * 0x43021123;
  hash = (hash ^ (hash >>> 15) ^ (hash >>> 30)) * 0x1d69e2a5;
  return hash ^ (hash >>> 16);
}

@inline function absorb(state: u64, word: u64): u64 {
  const product = (state ^ word) * MULTIPLIER;
  return product ^ (product >>> 32);
}

@inline function finish(state: u64): u32 {
  return <u32>((state * MULTIPLIER) >>> 32);
}

function hashString(text: string): u32 {
  const start = changetype<usize>(text);
  const bytes = <usize>capacityOf<u8>(start);
  let state = <u64>bytes * MULTIPLIER;
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    // A payload starts on a multiple of 16, so the whole vector is mapped. The mask drops what is past the end.
    const isInside = i16x8.lt_u(i16x8(0, 2, 4, 6, 8, 10, 12, 14), i16x8.splat(<i16>min<usize>(bytes - offset, 16)));
    const units = v128.and(v128.load(start + offset), isInside);
    state = absorb(absorb(state, i64x2.extract_lane(units, 0)), i64x2.extract_lane(units, 1));
  }
  return finish(state);
}
