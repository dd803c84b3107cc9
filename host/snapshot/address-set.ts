// A set of objects, as a bit for each granule. Once it is complete it numbers them in order of address, with no table.

import { GRANULE_BYTES, GRANULE_SHIFT } from "../../assembly/layout/heap.js";

const WORD_SHIFT = GRANULE_SHIFT + 5;

function countBits(word: number): number {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function grown<Words extends Int32Array | Uint32Array>(words: Words, larger: Words): Words {
  larger.set(words);
  return larger;
}

export class AddressSet {
  /** Once it is complete. */
  size = 0;
  private bits: Int32Array;
  /** The words from here on are zero. */
  private usedWords = 0;
  private ranks = new Int32Array(0);

  /** It grows if the memory does. */
  constructor(endAddress: number) {
    this.bits = new Int32Array(Math.ceil(endAddress / 2 ** WORD_SHIFT));
  }

  has(object: number): boolean {
    return (this.bits[object >>> WORD_SHIFT] & (1 << (object >>> GRANULE_SHIFT))) !== 0;
  }

  /** Returns whether it is new. */
  add(object: number): boolean {
    const word = object >>> WORD_SHIFT;
    const bit = 1 << (object >>> GRANULE_SHIFT);
    if (word >= this.usedWords) this.use(word);
    const old = this.bits[word];
    this.bits[word] = old | bit;
    return (old & bit) === 0;
  }

  private use(word: number): void {
    if (word >= this.bits.length) this.bits = grown(this.bits, new Int32Array(2 * word));
    this.usedWords = word + 1;
  }

  /** Comes after the last `add`, and before `rankOf`. */
  complete(): void {
    this.ranks = new Int32Array(this.usedWords);
    for (let word = 0; word < this.usedWords; word++) {
      this.ranks[word] = this.size;
      this.size += countBits(this.bits[word]);
    }
  }

  /** How many members precede this one. */
  rankOf(object: number): number {
    const word = object >>> WORD_SHIFT;
    return this.ranks[word] + countBits(this.bits[word] & ~(-1 << (object >>> GRANULE_SHIFT)));
  }

  forEach(visit: (object: number) => void): void {
    for (let word = 0; word < this.usedWords; word++) {
      for (let bits = this.bits[word]; bits; bits &= bits - 1)
        visit((word * 32 + 31 - Math.clz32(bits & -bits)) * GRANULE_BYTES);
    }
  }
}
