// A bitmap in shared memory, read and written in 64-bit words.

@inline
export function bitOf(index: u32): u64 {
  return (<u64>1) << index;
}

/** The bits of a word that are below `index`, taken modulo 64. */
@inline
export function bitsBelow(index: u32): u64 {
  return bitOf(index) - 1;
}

@final @unmanaged
class Contiguous {
  @inline addressOfWord(wordIndex: u32): usize {
    return changetype<usize>(this) + (wordIndex << 3);
  }
}

export type Bits = Bitmap<Contiguous>;

/** `Placement` says where each word lies. */
@final @unmanaged
export class Bitmap<Placement> {
  @inline addressOfWord(wordIndex: u32): usize {
    return changetype<Placement>(this).addressOfWord(wordIndex);
  }

  @inline word(wordIndex: u32): u64 {
    return atomic.load<u64>(this.addressOfWord(wordIndex));
  }

  @inline has(index: u32): bool {
    return (this.word(index >> 6) & bitOf(index)) != 0;
  }

  /** Returns whether this call changed the bit. */
  @inline set(index: u32): bool {
    return !this.has(index) && !(this.setInWord(index >> 6, bitOf(index)) & bitOf(index));
  }

  /** Returns whether this call changed the bit. */
  @inline clear(index: u32): bool {
    return (atomic.and<u64>(this.addressOfWord(index >> 6), ~bitOf(index)) & bitOf(index)) != 0;
  }

  /** Returns the word as it was. */
  @inline setInWord(wordIndex: u32, mask: u64): u64 {
    return atomic.or<u64>(this.addressOfWord(wordIndex), mask);
  }

  /** Returns those of the bits that this call cleared. */
  @inline takeInWord(wordIndex: u32, mask: u64): u64 {
    return atomic.and<u64>(this.addressOfWord(wordIndex), ~mask) & mask;
  }

  @inline clearInWord(wordIndex: u32, mask: u64): void {
    atomic.and<u64>(this.addressOfWord(wordIndex), ~mask);
  }

  /** Not atomic: for words that lie together, and that no other thread is writing. */
  @inline wipe(firstWord: u32, words: u32): void {
    memory.fill(this.addressOfWord(firstWord), 0, words << 3);
  }

  /** The first set bit in [from, end), or `end`. */
  nextSet(from: u32, end: u32): u32 {
    return this.next(from, end, 0);
  }

  /** The first clear bit in [from, end), or `end`. */
  nextClear(from: u32, end: u32): u32 {
    return this.next(from, end, ~(<u64>0));
  }

  @inline private next(from: u32, end: u32, flip: u64): u32 {
    while (from < end) {
      const rest = (this.word(from >> 6) ^ flip) >> from;
      if (rest) return min(from + <u32>ctz(rest), end);
      from = (from | 63) + 1;
    }
    return end;
  }
}
