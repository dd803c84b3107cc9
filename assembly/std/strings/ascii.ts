// Converts the ASCII that a text starts with, a vector at a time, before the standard library's loops take over.
// NUL counts as other text, since it may end a string. build/frontend/adapter/faster-library.ts calls these.

import { capacityOf } from "./elements";

/** Sixteen code units as bytes. Any that is not from 1 to 127 comes out as 0 or above 127. */
@inline function narrowed(units: usize): v128 {
  return i8x16.narrow_i16x8_u(v128.load(units), v128.load(units, 16));
}

@inline function isPlainAscii(bytes: v128): bool {
  return i8x16.all_true(i8x16.gt_s(bytes, i8x16.splat(0)));
}

/** Returns how many code units it has found to be ASCII. */
@global @unsafe
export function __ebb_count_ascii(source: usize, units: usize): usize {
  let done: usize = 0;
  while (done + 16 <= units && isPlainAscii(narrowed(source + (done << 1)))) done += 16;
  return done;
}

/** Returns how many code units it has written as bytes. */
@global @unsafe
export function __ebb_encode_ascii(source: usize, units: i32, target: usize): usize {
  let done = 0;
  for (; done + 16 <= units; done += 16) {
    const bytes = narrowed(source + ((<usize>done) << 1));
    if (!isPlainAscii(bytes)) break;
    v128.store(target + <usize>done, bytes);
  }
  return <usize>done;
}

/** Returns how many bytes it has written as code units. */
@global @unsafe
export function __ebb_decode_ascii(source: usize, length: usize, target: usize): usize {
  let done: usize = 0;
  for (; done + 16 <= length; done += 16) {
    const bytes = v128.load(source + done);
    if (!isPlainAscii(bytes)) break;
    v128.store(target + (done << 1), i16x8.extend_low_i8x16_u(bytes));
    v128.store(target + (done << 1), i16x8.extend_high_i8x16_u(bytes), 16);
  }
  return done;
}

@inline const LOWEST_OF_EACH: u64 = 0x0001000100010001;

/**
 * A copy in which the 26 letters from `firstLetter` on have the other case, or null if the text is not all ASCII.
 * It works on words of four code units, since a payload is padded to a multiple of those.
 */
@global
export function __ebb_swap_ascii_case(text: string, firstLetter: u32): string | null {
  const source = changetype<usize>(text);
  const bytes = <usize>capacityOf<u8>(source);
  const wholeBytes = bytes & -8;
  const tail = bytes & 7 ? load<u64>(source + wholeBytes) & (((<u64>1) << ((bytes & 7) << 3)) - 1) : 0;
  let seen = tail;
  for (let offset: usize = 0; offset < wholeBytes; offset += 8) seen |= load<u64>(source + offset);
  if (seen & (0xff80 * LOWEST_OF_EACH)) return null;

  const swapped = __new(bytes, idof<String>());
  for (let offset: usize = 0; offset < bytes; offset += 8) {
    const word = offset < wholeBytes ? load<u64>(source + offset) : tail;
    // A sum reaches 128 in each unit that is at least the first letter, or past the last.
    const letters = (word + (128 - firstLetter) * LOWEST_OF_EACH) ^ (word + (128 - 26 - firstLetter) * LOWEST_OF_EACH);
    store<u64>(swapped + offset, word ^ ((letters >> 2) & (32 * LOWEST_OF_EACH)));
  }
  return changetype<string>(swapped);
}
