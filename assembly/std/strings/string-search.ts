// Compares and searches strings, eight code units at a time. build/frontend/adapter/faster-library.ts calls these.
//
// A payload starts on a multiple of 16, so a vector that starts on one inside a string lies in mapped memory.

@inline const VECTOR_BYTES: usize = 16;

@inline function differingBytes(left: usize, right: usize): u32 {
  return i8x16.bitmask(i16x8.ne(v128.load(left), v128.load(right)));
}

/** The offset of the first code unit in which two strings differ, or at least `bytes`. Both must be that long. */
@inline export function commonBytes(left: usize, right: usize, bytes: usize): usize {
  let offset: usize = 0;
  let differing: u32 = 0;
  while (offset < bytes && !(differing = differingBytes(left + offset, right + offset))) offset += VECTOR_BYTES;
  return offset + ctz(differing);
}

/** Two strings of the same length. */
@global
export function __ebb_same_units(left: string, right: string): bool {
  const bytes = (<usize>left.length) << 1;
  return commonBytes(changetype<usize>(left), changetype<usize>(right), bytes) >= bytes;
}

/** The difference between the first code units that differ in the two ranges, or 0. */
@global
export function __ebb_compare_units(
  left: string,
  leftStart: usize,
  right: string,
  rightStart: usize,
  units: usize,
): i32 {
  const first = changetype<usize>(left) + (leftStart << 1),
    second = changetype<usize>(right) + (rightStart << 1);
  const bytes = units << 1;
  // Elsewhere, a vector that reaches past the range might reach past the memory.
  const wholeBytes = (first | second) % VECTOR_BYTES ? bytes & -VECTOR_BYTES : bytes;
  let offset = min(commonBytes(first, second, wholeBytes), wholeBytes);
  while (offset < bytes && load<u16>(first + offset) == load<u16>(second + offset)) offset += 2;
  return offset < bytes ? <i32>load<u16>(first + offset) - <i32>load<u16>(second + offset) : 0;
}

/** Given that the first code unit agrees. */
@inline function occursAt(text: string, position: i32, wanted: string, units: i32): bool {
  const tail = (<usize>(units - 1)) << 1;
  const lastUnit = load<u16>(changetype<usize>(text) + ((<usize>position) << 1) + tail);
  if (lastUnit != load<u16>(changetype<usize>(wanted) + tail)) return false;
  return units <= 2 || !__ebb_compare_units(text, position, wanted, 0, units);
}

/** The first position from `start` on at which `wanted` occurs, or -1. `wanted` is not empty. */
@global
export function __ebb_index_of(text: string, wanted: string, start: i32): i32 {
  const units = wanted.length;
  const last = text.length - units;
  const firstUnit = i16x8.splat(load<i16>(changetype<usize>(wanted)));
  // One bit for each code unit, of the two that a mask has.
  let searched: u32 = 0x5555 << ((start & 7) << 1);
  for (let group = start & -8; group <= last; group += 8, searched = 0x5555) {
    const vector = v128.load(changetype<usize>(text) + ((<usize>group) << 1));
    for (let found = i8x16.bitmask(i16x8.eq(vector, firstUnit)) & searched; found; found &= found - 1) {
      const position = group + (ctz(found) >> 1);
      if (position > last) return -1;
      if (occursAt(text, position, wanted, units)) return position;
    }
  }
  return -1;
}

/** The last position up to `start` at which `wanted` occurs, or -1. `wanted` is not empty, and would fit at `start`. */
@global
export function __ebb_last_index_of(text: string, wanted: string, start: i32): i32 {
  if (start < 0) return -1;
  const units = wanted.length;
  const firstUnit = i16x8.splat(load<i16>(changetype<usize>(wanted)));
  let searched: u32 = 0x5555 >> ((7 - (start & 7)) << 1);
  for (let group = start & -8; group >= 0; group -= 8, searched = 0x5555) {
    const vector = v128.load(changetype<usize>(text) + ((<usize>group) << 1));
    for (
      let found = i8x16.bitmask(i16x8.eq(vector, firstUnit)) & searched;
      found;
      found ^= (<u32>0x80000000) >> clz(found)
    ) {
      const position = group + ((31 - clz(found)) >> 1);
      if (occursAt(text, position, wanted, units)) return position;
    }
  }
  return -1;
}
