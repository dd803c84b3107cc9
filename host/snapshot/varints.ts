// A queue of whole numbers, seven bits to a byte. It keeps its full blocks on a shelf.

import type { Shelf } from "./shelf.js";

const BLOCK_BYTES = 1 << 16;
/** No number starts nearer than this to the end of its block. */
const LONGEST = 8;

export class Varints {
  private readonly blocks: number[] = [];
  private block: Uint8Array = new Uint8Array(BLOCK_BYTES);
  private at = 0;
  private nextToRead = 0;

  constructor(private readonly shelf: Shelf) {}

  /** Up to 2^53. */
  push(value: number): void {
    if (this.at + LONGEST > this.block.length) this.addBlock();
    const { block } = this;
    let { at } = this;
    for (; value > 127; value = value > 0x7fffffff ? Math.floor(value / 128) : value >> 7) block[at++] = value | 128;
    block[at] = value;
    this.at = at + 1;
  }

  /** Ends the writing. */
  rewind(): void {
    this.addBlock();
    this.at = this.block.length;
  }

  shift(): number {
    if (this.at + LONGEST > this.block.length) this.readNextBlock();
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.block[this.at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  private addBlock(): void {
    this.blocks.push(this.shelf.put(this.block));
    this.at = 0;
  }

  private readNextBlock(): void {
    this.block = this.shelf.take(this.blocks[this.nextToRead++]);
    this.at = 0;
  }
}

/** So that a slot takes two bytes at most. */
const SLOT_BITS = 13;

/**
 * A queue for large numbers that often recur, or else lie near the last new one, as names and targets do. A recent one
 * is stored as its slot in a table, and a new one as a signed distance. The reader fills the table as the writer did.
 */
export class Recurring {
  private readonly codes: Varints;
  private readonly recent = new Float64Array(1 << SLOT_BITS);
  private lastNew = 0;

  constructor(shelf: Shelf) {
    this.codes = new Varints(shelf);
  }

  push(value: number): void {
    const slot = slotOf(value);
    if (this.recent[slot] === value) return this.codes.push(2 * slot + 1);
    const distance = value - this.lastNew;
    this.codes.push(distance < 0 ? -4 * distance + 2 : 4 * distance);
    this.recent[slot] = this.lastNew = value;
  }

  rewind(): void {
    this.codes.rewind();
    this.recent.fill((this.lastNew = 0));
  }

  shift(): number {
    const code = this.codes.shift();
    if (code & 1) return this.recent[code >> 1];
    this.lastNew += code & 2 ? (2 - code) / 4 : code / 4;
    return (this.recent[slotOf(this.lastNew)] = this.lastNew);
  }
}

const slotOf = (value: number): number => Math.imul(value, 0x9e3779b1) >>> (32 - SLOT_BITS);
