// This thread's hold on one chunk, and the hidden field by which an object that was made from it leads back to it.

import type { ObjectRuntime } from "../refs/object-runtime.js";
import { Ref } from "../refs/ref.js";
import { TIER_BITS, type Tier } from "../../../assembly/objects/formats/chunks.js";

export class Chunk extends Ref {
  declare readonly tier: Tier;
  /** Where its entries and its nodes start, in words of the heap. */
  declare readonly entries: number;
  declare readonly body: number;
  /** By node. While one of them can be reached so can all, so a node is never two objects at once. */
  declare readonly made: (object | undefined)[];
  /** By link, the chunks of the values that it has made without a getter. */
  declare followed: (Chunk | undefined)[] | undefined;
  /** The values of the lazy properties that have been read. They are dropped under memory pressure. */
  declare reached: (object | undefined)[] | undefined;
  declare lazyCount: number;
  declare private lastFound: number;

  constructor(runtime: ObjectRuntime, code: number, words: Int32Array, start: number) {
    super(runtime, code);
    const count = words[start] >> TIER_BITS;
    // Real objects cannot be revoked, so no scope ends it.
    this.depth = 0;
    this.tier = words[start] & ((1 << TIER_BITS) - 1);
    this.entries = start + 1;
    this.body = start + 1 + count;
    this.made = new Array<object | undefined>(count).fill(undefined);
    this.followed = this.reached = undefined;
    this.lazyCount = this.lastFound = 0;
  }

  /** Objects tend to be asked for in order. */
  nodeOf(object: object): number {
    const node = this.made.indexOf(object, this.lastFound);
    return (this.lastFound = node < 0 ? this.made.indexOf(object) : node);
  }
}

/** Its subclass then adds a private field to any object, which nothing else can see. */
class Given {
  constructor(object: object) {
    return object;
  }
}

export class Origin extends Given {
  readonly #chunk: Chunk;

  constructor(object: object, chunk: Chunk) {
    super(object);
    this.#chunk = chunk;
  }

  static of(object: object): Chunk | undefined {
    return #chunk in object ? object.#chunk : undefined;
  }
}
