// Arrays that all threads share and trim at both ends. Each element's value follows from its position.

import { Leaf, checkLeaf, nap, pickDecoy, random } from "./common";

/** Mostly small; now and then near the limit of small objects, or large enough to be marked in slices. */
function randomLength(): i32 {
  const roll = random(64);
  return roll > 2 ? 8 + random(300) : roll > 0 ? 1900 + random(140) : 2100 + random(3000);
}

export class Queue {
  /** The serial of the first leaf. */
  private first: i32 = 0;
  private leaves: StaticArray<Leaf> = new StaticArray<Leaf>(0);
  /** As long as `leaves`. Each word is `decoy` plus 16 times its serial. */
  private words: StaticArray<u32> = new StaticArray<u32>(0);
  private decoy: u32 = 0;

  private refill(): void {
    const length = randomLength();
    this.first = 0;
    this.decoy = pickDecoy();
    this.leaves = new StaticArray<Leaf>(length);
    this.words = new StaticArray<u32>(length);
    for (let index = 0; index < length; index++) {
      this.leaves[index] = new Leaf(index);
      this.words[index] = this.decoy + (index << 4);
    }
  }

  check(): void {
    assert(this.leaves.length == this.words.length, "An array has the wrong length");
    for (let index = 0; index < this.leaves.length; index++) {
      checkLeaf(this.leaves[index], this.first + index);
      assert(this.words[index] == this.decoy + ((this.first + index) << 4), "Raw bits were changed");
    }
  }

  private dropFirst(count: i32): void {
    this.leaves = changetype<StaticArray<Leaf>>(__ebb_trim_start(changetype<usize>(this.leaves), count << 2));
    this.words = changetype<StaticArray<u32>>(__ebb_trim_start(changetype<usize>(this.words), count << 2));
    this.first += count;
  }

  private dropLast(count: i32): void {
    __ebb_trim_end(changetype<usize>(this.leaves), count << 2);
    __ebb_trim_end(changetype<usize>(this.words), count << 2);
  }

  /** The leaf that it drops last is then held only by a stack that may have been scanned already. */
  private trim(count: i32, isAtStart: bool): void {
    const index = isAtStart ? count - 1 : this.leaves.length - count;
    const serial = this.first + index;
    const dropped = this.leaves[index];
    if (isAtStart) this.dropFirst(count);
    else this.dropLast(count);
    if (!random(16)) nap();
    checkLeaf(dropped, serial);
  }

  change(): void {
    const length = this.leaves.length;
    const roll = random(16);
    if (!length) {
      this.refill();
    } else if (roll < 8) {
      // In an old array, these leave remembered bits on the words that a trim is about to take.
      const end = min(length, 8);
      for (let index = 0; index < end; index++) this.leaves[index] = new Leaf(this.first + index);
      this.leaves[length - 1] = new Leaf(this.first + length - 1);
    } else if (roll < 15) {
      const count = roll < 12 ? 4 + 4 * random(2 + (length >> 6)) : 1 + random(8 + (length >> 4));
      this.trim(min(count, length), roll < 13);
    } else {
      this.check();
    }
  }
}
