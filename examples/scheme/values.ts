// How Scheme values lie in memory, and the static data that holds the constant ones.
//
// A value is an odd word for a small integer, 0 for #f, or else the address of an object.

import type { Datum } from "./reader.js";

/** runtime.wat gets each of these as a global, such as $PAIR. */
export const TYPES = { PAIR: 0, VECTOR: 1, CLOSURE: 2, BOX: 3, SYMBOL: 4, STRING: 5, SINGLETON: 6, RECORD: 7 } as const;
export const RECORD_FIELDS = 7;

// Fixed by Ebb's public interface.
const STATIC_BASE = 0x40000;
const PAGE_BYTES = 0x10000;
const PAYLOAD_ALIGNMENT_WORDS = 4;
const HEADER_WORDS = 2;
export const WORD_BYTES = 4;

export const tagged = (integer: number): number => (integer << 1) | 1;

/** Symbols, strings and singletons are only ever static, so the collector need not know them. */
export function typeDeclarations(): string[] {
  // Type RECORD + n is a record whose i-th field is a reference if n has bit i, and otherwise raw.
  const records = Array.from({ length: 2 ** RECORD_FIELDS }, (_, shape) => {
    const fields = Array.from({ length: RECORD_FIELDS }, (_, i) => ((shape >> i) & 1 ? "ref" : "raw"));
    return `type ${TYPES.RECORD + shape} fields ref ${fields.join(" ")} reshapable`;
  });
  return [
    `type ${TYPES.PAIR} fields mixed mixed`,
    `type ${TYPES.VECTOR} array`,
    `type ${TYPES.CLOSURE} array`,
    `type ${TYPES.BOX} fields mixed`,
    ...records,
  ];
}

export class StaticData {
  private readonly words: number[] = [];
  private readonly symbols = new Map<string, number>();
  readonly emptyList: number = this.object(TYPES.SINGLETON, []);
  readonly truth: number = this.object(TYPES.SINGLETON, []);

  /** The memory's initial size, which tells the linker where static data ends. */
  get pages(): number {
    return Math.ceil((this.next + 1) / PAGE_BYTES);
  }

  get end(): number {
    return this.pages * PAGE_BYTES;
  }

  /** Returns the address of a new word, which starts as 0. */
  slot(): number {
    this.words.push(0);
    return this.next - WORD_BYTES;
  }

  object(type: number, payload: number[]): number {
    while ((this.words.length + HEADER_WORDS) % PAYLOAD_ALIGNMENT_WORDS !== 0) this.words.push(0);
    this.words.push(type, payload.length * WORD_BYTES);
    const address = this.next;
    for (const word of payload) this.words.push(word);
    return address;
  }

  constant(datum: Datum): number {
    if (typeof datum === "number") return tagged(datum);
    if (typeof datum === "boolean") return datum ? this.truth : 0;
    if (Array.isArray(datum))
      return datum.reduceRight<number>(
        (tail, item) => this.object(TYPES.PAIR, [this.constant(item), tail]),
        this.emptyList,
      );
    if (typeof datum === "object") return this.text(TYPES.STRING, datum.text);
    if (!this.symbols.has(datum)) this.symbols.set(datum, this.text(TYPES.SYMBOL, datum));
    return this.symbols.get(datum) as number;
  }

  toWat(): string {
    const bytes = this.words.flatMap((word) => [0, 8, 16, 24].map((shift) => (word >>> shift) & 0xff));
    return `(data (i32.const ${STATIC_BASE}) "${bytes.map((byte) => `\\${byte.toString(16).padStart(2, "0")}`).join("")}")`;
  }

  private text(type: number, text: string): number {
    return this.object(
      type,
      [...text].map((character) => character.codePointAt(0) as number),
    );
  }

  private get next(): number {
    return STATIC_BASE + this.words.length * WORD_BYTES;
  }
}
