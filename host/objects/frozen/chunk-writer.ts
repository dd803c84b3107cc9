// Lays nodes out in chunks, in this thread's own memory, and puts the finished ones on a tape for the runtime.

import { Constant, Flavour, Op } from "../../../assembly/objects/protocol.js";
import { WINDOW_WORDS } from "../calls/port.js";
import { Tape } from "../calls/tape.js";
import { Chunk } from "./chunk.js";
import {
  COUNT_SHIFT,
  FAR_LINK,
  IS_LAZY,
  IS_TANGLED,
  LINK_SHIFT,
  MOST_WEIGHT,
  NODE_MASK,
  OFFSET_SHIFT,
  TIER_BITS,
  Tier,
} from "../../../assembly/objects/formats/chunks.js";

/** A chunk that is not in the heap yet. */
export interface Draft {
  readonly tier: Tier;
  readonly number: number;
}

/** Where an object's node is. */
export class Place {
  constructor(
    /** Undefined while its values are being gathered, unless one of them leads back to it. */
    public home: Draft | Chunk | undefined,
    public node: number,
    public weight: number,
  ) {}
}

/** A list of keys and, by tier, its node in the chunk that last needed it. */
export interface Shape {
  readonly text: string;
  readonly homes: (Draft | undefined)[];
  readonly nodes: number[];
}

export const HOLE = Symbol("hole");

const PART_WORDS = 1 << 18;

/** The finished chunks of one value, as `freeze` in assembly/objects/operations/frozen.ts reads them. */
export class Output {
  readonly tape = new Tape();
  /** What has left the front of the tape. If that kept doubling, the engine would collect to free the old ones. */
  parts: Int32Array[] = [];
  private partedWords = 0;
  /** By number. */
  drafts: Draft[] = [];
  /** The links of each chunk that has any. They keep the handles of older chunks from being swept. */
  readonly links = new Map<Draft, (Draft | Chunk)[]>();

  draft(tier: Tier): Draft {
    const draft = { tier, number: this.drafts.length };
    this.drafts.push(draft);
    return draft;
  }

  /** In words. */
  get length(): number {
    return this.partedWords + this.tape.length;
  }

  partIfLong(): void {
    const { tape } = this;
    if (tape.length < PART_WORDS) return;
    const count = tape.length - (tape.length % WINDOW_WORDS);
    this.parts.push(tape.words.slice(0, count));
    this.partedWords += count;
    tape.words.copyWithin(0, count, tape.length);
    tape.length -= count;
  }

  finish(): void {
    const { tape } = this;
    for (const [{ number }, links] of this.links) {
      tape.reserve(links.length);
      tape.word(number);
      tape.word(links.length);
      for (const link of links) {
        if (link instanceof Chunk) tape.op(Op.Handle, link.handle);
        else tape.op(Op.Made, link.number);
      }
    }
  }

  reset(): void {
    this.tape.rewind();
    this.tape.words[0] = 0;
    this.drafts = [];
    this.parts = [];
    this.partedWords = 0;
    if (this.links.size) this.links.clear();
  }
}

/** A chunk is closed past this size, as soon as that does not part a light node from its values. */
const ENOUGH_WORDS = 1024;
const MOST_WORDS = 2 * ENOUGH_WORDS;
const FIRST_WORD = 1;

/** Writes the chunks of one tier, one after another. */
export class ChunkWriter {
  /** The chunk that is open. */
  draft: Draft | undefined = undefined;
  private readonly tape = new Tape();
  private readonly entries = new Int32Array(NODE_MASK + 1);
  private count = 0;
  private readonly links = new Map<Draft | Chunk, number>();

  constructor(
    private readonly output: Output,
    private readonly tier: Tier,
  ) {}

  /** In words. */
  get length(): number {
    return this.tape.length;
  }

  /** Starts a node. `header` lacks its argument if there is a `shape`. */
  begin(place: Place, header: number, shape: Shape | undefined, isTangled: boolean): void {
    const { tape, entries, tier } = this;
    const draft = (place.home = this.draft ??= (place.home as Draft | undefined) ?? this.output.draft(tier));
    const node = (place.node = this.count++);
    if (shape && shape.homes[tier] !== draft) {
      shape.homes[tier] = draft;
      entries[(shape.nodes[tier] = this.count++)] = (tape.length - FIRST_WORD) << OFFSET_SHIFT;
      tape.text(shape.text, Flavour.Latin1);
    }
    const offset = (tape.length - FIRST_WORD) << OFFSET_SHIFT;
    entries[node] = (isTangled ? IS_TANGLED : 0) | offset | Math.min(place.weight, MOST_WEIGHT);
    tape.reserve(0);
    tape.word(shape ? header | (shape.nodes[tier] << COUNT_SHIFT) : header);
  }

  /** A primitive, a hole or bytes. */
  value(value: unknown): void {
    const { tape } = this;
    if (tape.primitive(value)) return;
    if (value === HOLE) tape.word(Constant.Hole);
    else tape.bytes(0, value as ArrayBufferView);
  }

  /** It is lazy if it weighs more than `mostEager`. */
  place(value: Place, mostEager: number): void {
    const { tape } = this;
    tape.reserve(0);
    const home = value.home!;
    const isLazy = value.weight > mostEager;
    if (home === this.draft && !isLazy) return tape.op(Op.Made, value.node);
    let link = this.links.get(home);
    if (link === undefined) this.links.set(home, (link = this.links.size));
    tape.op(Op.Handle, (Math.min(link, FAR_LINK) << LINK_SHIFT) | (isLazy ? IS_LAZY : 0) | value.node);
    if (link >= FAR_LINK) tape.word(link);
  }

  closeIfFull(isGoodMoment: boolean): void {
    if (this.tape.length > (isGoodMoment ? ENOUGH_WORDS : MOST_WORDS) || this.count >= NODE_MASK) this.close();
  }

  close(): void {
    const { draft, count, entries, links, tape } = this;
    if (!draft) return;
    this.output.partIfLong();
    const output = this.output.tape;
    const words = 1 + count + tape.length - FIRST_WORD;
    output.reserve(words);
    output.word(draft.number);
    output.word(words);
    output.word(links.size);
    output.word((count << TIER_BITS) | this.tier);
    for (let node = 0; node < count; node++) output.word(entries[node]);
    output.append(tape.words, FIRST_WORD, tape.length);
    if (links.size) this.output.links.set(draft, [...links.keys()]);
    this.reset();
  }

  reset(): void {
    this.tape.rewind();
    this.draft = undefined;
    this.count = 0;
    if (this.links.size) this.links.clear();
  }
}
