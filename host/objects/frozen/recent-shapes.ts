// Each chunk has its own copy of the keys of its records. This knows a list of keys by its words, without decoding it.

import type { RecordMaker } from "../copying/makers.js";

const SLOT_BITS = 8;

export class RecentShapes {
  private readonly slots = new Array<{ words: Int32Array; maker: RecordMaker } | undefined>(1 << SLOT_BITS);

  /** The keys are an atom, whose instruction is at `start`. `learn` reads them. */
  find(words: Int32Array, start: number, learn: () => RecordMaker): RecordMaker {
    const count = 2 + ((words[start + 1] + 3) >> 2);
    let hash = 0;
    for (let at = 0; at < count; at++) hash = Math.imul(hash ^ (hash >>> 15) ^ words[start + at], 0x9e3779b1);
    const slot = hash >>> (32 - SLOT_BITS);
    const known = this.slots[slot];
    let same = 0;
    while (known && same < count && known.words[same] === words[start + same]) same++;
    if (same === count) return known!.maker;
    return (this.slots[slot] = { words: words.slice(start, start + count), maker: learn() }).maker;
  }
}
