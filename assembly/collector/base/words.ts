// Moves and fills words that other threads may be reading. `memory.copy` and unaligned vectors may tear
// a word, so every vector here is aligned: see "halves" in docs/internals/memory-model.md.

import { SLOT_BYTES } from "../../layout/heap";

const VECTOR_BYTES: u32 = 16;
const STRIDE_BYTES: u32 = 4 * VECTOR_BYTES;

@inline
function moveOneByOne(target: usize, source: usize, bytes: u32, isForward: bool): void {
  const step = isForward ? SLOT_BYTES : -SLOT_BYTES;
  for (let offset: u32 = isForward ? 0 : bytes - SLOT_BYTES; offset < bytes; offset += step)
    store<u32>(target + offset, load<u32>(source + offset));
}

/**
 * How many words the source lies past a vector's start. A shuffle needs it as a constant, so a type's alignment stands
 * for it.
 */
type NoSkew = u8;
type OneWord = u16;
type TwoWords = u32;
type ThreeWords = u64;

@inline
function across<Skew>(low: v128, high: v128): v128 {
  const first = <u8>alignof<Skew>();
  return i32x4.shuffle(low, high, first, first + 1, first + 2, first + 3);
}

/** Each stride is read before it is written, and only from vectors that hold some of the source. */
function moveStrides<Skew>(target: usize, source: usize, bytes: u32, isForward: bool): void {
  const step = isForward ? STRIDE_BYTES : -STRIDE_BYTES;
  const start = isForward ? 0 : bytes - STRIDE_BYTES;
  for (
    let from = (source & -VECTOR_BYTES) + start, to = target + start;
    bytes;
    bytes -= STRIDE_BYTES, from += step, to += step
  ) {
    const first = v128.load(from),
      second = v128.load(from, 16),
      third = v128.load(from, 32),
      fourth = v128.load(from, 48);
    const fifth = alignof<Skew>() ? v128.load(from, 64) : fourth;
    v128.store(to, across<Skew>(first, second));
    v128.store(to, across<Skew>(second, third), 16);
    v128.store(to, across<Skew>(third, fourth), 32);
    v128.store(to, across<Skew>(fourth, fifth), 48);
  }
}

function moveToAligned(target: usize, source: usize, bytes: u32, isForward: bool): void {
  const skew = <u32>source % VECTOR_BYTES;
  if (skew == 0) moveStrides<NoSkew>(target, source, bytes, isForward);
  else if (skew == SLOT_BYTES) moveStrides<OneWord>(target, source, bytes, isForward);
  else if (skew == 2 * SLOT_BYTES) moveStrides<TwoWords>(target, source, bytes, isForward);
  else moveStrides<ThreeWords>(target, source, bytes, isForward);
}

/** The ranges may overlap. A source that is not made of slots, such as the data for `__newArray`, may be unaligned. */
export function moveWords(target: usize, source: usize, bytes: u32): void {
  const isForward = target - source >= bytes;
  if (bytes < STRIDE_BYTES + VECTOR_BYTES || source % SLOT_BYTES) return moveOneByOne(target, source, bytes, isForward);
  const head = -(<u32>target) % VECTOR_BYTES;
  const tail = bytes - ((bytes - head) % STRIDE_BYTES);
  if (isForward) moveOneByOne(target, source, head, true);
  else moveOneByOne(target + tail, source + tail, bytes - tail, false);
  moveToAligned(target + head, source + head, tail - head, isForward);
  if (isForward) moveOneByOne(target + tail, source + tail, bytes - tail, true);
  else moveOneByOne(target, source, head, false);
}

export function fillWords(target: usize, word: u32, bytes: u32): void {
  const end = target + bytes;
  const vector = i32x4.splat(word);
  for (; target != end && target % VECTOR_BYTES; target += SLOT_BYTES) store<u32>(target, word);
  for (; end - target >= VECTOR_BYTES; target += VECTOR_BYTES) v128.store(target, vector);
  for (; target != end; target += SLOT_BYTES) store<u32>(target, word);
}
