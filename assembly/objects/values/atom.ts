// Strings and bigints, and the equality and hashing of all values.

import { SLOT_BYTES, SLOT_SHIFT } from "../../layout/heap";
import { hashOfPlace, samePlace } from "./frozen";
import { copyLongKey, matchesLongKey } from "../base/host";
import { identityOf, mix } from "../base/identity";
import { ATOM_DATA, KEY_PROBE_BYTES, Kind, Root, SHORT_ATOM_BYTES } from "../protocol";
import { Value, allocate, isImmediate, kindOf } from "../base/slots";

export const ATOM_CACHE_SLOTS: u32 = 2048;

/** Immutable. Its bytes follow, padded with zeros to a whole word. */
@final @unmanaged
export class Atom {
  hash: u32;
  /** The length in bytes, above two bits of flavour. */
  form: u32;

  @inline get bytes(): u32 {
    return this.form >> 2;
  }
  @inline get flavour(): u32 {
    return this.form & 3;
  }
  @inline get paddedBytes(): u32 {
    return (this.bytes + 3) & ~3;
  }
}

@inline
export function atomOf(object: usize): Atom {
  return changetype<Atom>(object);
}

function sameAtom(left: usize, right: usize): bool {
  if (load<u64>(left) != load<u64>(right)) return false;
  if (atomOf(right).bytes > <u32>KEY_PROBE_BYTES && right == __ebb_root_get(Root.AtomKey)) {
    const matches = matchesLongKey(left + ATOM_DATA);
    __ebb_keep(left);
    return matches;
  }
  for (let at: u32 = 0, end = atomOf(left).paddedBytes; at < end; at += 4) {
    if (load<u32>(left + at, ATOM_DATA) != load<u32>(right + at, ATOM_DATA)) return false;
  }
  return true;
}

/** `Object.is`. The host gives each number and string just one encoding. Only `right` may be from `readKey`. */
export function same(left: Value, right: Value): bool {
  if (left == right) return true;
  if (!left || !right || isImmediate(left) || isImmediate(right)) return false;
  const kind = kindOf(left);
  if (kind != kindOf(right)) return false;
  if (kind == Kind.Frozen) return samePlace(left, right);
  return kind == Kind.Atom ? sameAtom(left, right) : kind == Kind.Float && load<u64>(left) == load<u64>(right);
}

export function hashOf(value: Value): u32 {
  if (isImmediate(value)) return mix(mix(0, <u32>value), 0);
  const kind = kindOf(value);
  if (kind == Kind.Atom) return atomOf(value).hash;
  if (kind == Kind.Frozen) return hashOfPlace(value);
  return kind == Kind.Float ? mix(mix(mix(0, load<u32>(value)), load<u32>(value, 4)), 0) : mix(0, identityOf(value));
}

function copyOf(probe: usize): usize {
  const bytes = ATOM_DATA + atomOf(probe).paddedBytes;
  const atom = allocate(Kind.Atom, bytes);
  const isOnTape = atomOf(probe).bytes > <u32>KEY_PROBE_BYTES;
  for (let at: u32 = 0, end = isOnTape ? <u32>ATOM_DATA : bytes; at < end; at += 4)
    store<u32>(atom + at, load<u32>(probe + at));
  if (isOnTape) copyLongKey(atom + ATOM_DATA);
  return atom;
}

/**
 * An atom equal to the thread's probe. The cache forgets on a collision, which bounds what it keeps alive. A hash has
 * two slots, so that a run of unique strings does not push out those that repeat.
 */
export function intern(probe: usize): usize {
  const cache = __ebb_root_get(Root.Atoms);
  const repeatedAt = (atomOf(probe).hash & (ATOM_CACHE_SLOTS - 2)) << SLOT_SHIFT;
  const newestAt = repeatedAt + SLOT_BYTES;
  const repeated = __ebb_load(cache, repeatedAt);
  if (repeated && sameAtom(repeated, probe)) return repeated;
  const newest = __ebb_load(cache, newestAt);
  if (newest && sameAtom(newest, probe)) {
    __ebb_store(cache, repeatedAt, newest);
    __ebb_store(cache, newestAt, repeated);
    return newest;
  }
  const atom = copyOf(probe);
  __ebb_store(cache, newestAt, atom);
  return atom;
}

const FIRST_BOXED_INDEX: u32 = 1 << 29;

/** An array index as a number, which may lie in a probe. */
export function keyOfIndex(index: u32): Value {
  if (index < FIRST_BOXED_INDEX) return __ebb_reference((index << 2) | 1);
  const probe = __ebb_root_get(Root.FloatKey);
  store<f64>(probe, <f64>index);
  return probe;
}

export function indexOfNumber(key: Value): u32 {
  return isImmediate(key) ? (<u32>key) >> 2 : <u32>load<f64>(key);
}

/** A key that can be stored: the same one, unless it lies in one of the thread's probes. */
export function lastingKey(key: Value): Value {
  if (key == __ebb_root_get(Root.AtomKey))
    return atomOf(key).bytes <= <u32>SHORT_ATOM_BYTES ? intern(key) : copyOf(key);
  if (key != __ebb_root_get(Root.FloatKey)) return key;
  const float = allocate(Kind.Float, 8);
  store<u64>(float, load<u64>(key));
  return float;
}
