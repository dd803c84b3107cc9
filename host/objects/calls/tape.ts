// A tape under construction, in this thread's own memory. assembly/objects/crossing/tape.ts reads it.

import { platform } from "../../platform/platform.js";
import { ARGUMENT_SHIFT, Constant, Flavour, Op } from "../../../assembly/objects/protocol.js";

const LEAST_WORDS = 256;
const MOST_KEPT_WORDS = 1 << 15;
/** Room that `reserve` leaves for the instructions that are written without asking. */
const SLACK_WORDS = 16;
/** A loop copies so few sooner than a view of them is made. */
const FEW_WORDS = 48;
/** From this length on, a call into Node beats a loop over the characters. */
const LONG_TEXT = 128;
const WIDE = /[\u0100-\uffff]/;
const FLOAT = new Float64Array(1);
const FLOAT_WORDS = new Int32Array(FLOAT.buffer);
const NAN_HIGH_WORD = 0x7ff80000;

export class Tape {
  words = new Int32Array(LEAST_WORDS);
  /** For the next use. A branch in `rewind` would have the engine compile every write again once it was taken. */
  private kept = this.words;
  /** The first word is for the number of objects. */
  length = 1;

  rewind(): void {
    this.length = 1;
    this.words = this.kept;
  }

  reserve(count: number): void {
    const wanted = this.length + count + SLACK_WORDS;
    if (wanted <= this.words.length) return;
    const words = new Int32Array(Math.max(wanted, 2 * this.words.length));
    words.set(this.words);
    this.words = words;
    this.kept = words.length > MOST_KEPT_WORDS ? this.kept : words;
  }

  word(word: number): void {
    this.words[this.length++] = word;
  }

  /** There must be room. */
  append(source: Int32Array, from: number, to: number): void {
    const { words } = this;
    if (to - from > FEW_WORDS) words.set(source.subarray(from, to), this.length);
    else for (let at = from, next = this.length; at < to;) words[next++] = source[at++];
    this.length += to - from;
  }

  op(op: Op, argument: number): void {
    this.word((argument << ARGUMENT_SHIFT) | (op << 1));
  }

  /** Keys are compared by their bits, so there is only one NaN. */
  float(value: number): void {
    FLOAT[0] = value;
    this.word(value === value ? FLOAT_WORDS[0] : 0);
    this.word(value === value ? FLOAT_WORDS[1] : NAN_HIGH_WORD);
  }

  /** Returns false, having written nothing, for an object, a function or a symbol. */
  primitive(value: unknown): boolean {
    this.reserve(0);
    if (typeof value === "string") {
      this.text(value, Flavour.Latin1);
    } else if (typeof value === "number") {
      if ((value << 2) >> 2 === value && (value !== 0 || 1 / value > 0)) {
        this.word((value << 2) | 1);
      } else {
        this.op(Op.Float, 0);
        this.float(value);
      }
    } else if (typeof value === "boolean") {
      this.word(value ? Constant.True : Constant.False);
    } else if (value === null || value === undefined) {
      this.word(value === null ? Constant.Null : Constant.Undefined);
    } else if (typeof value === "bigint") {
      this.text(value.toString(16), Flavour.BigInt);
    } else {
      return false;
    }
    return true;
  }

  /** A byte for each character, unless one of them needs two. */
  text(text: string, flavour: Flavour): void {
    const { length } = text;
    if (length >= LONG_TEXT && platform.Buffer) return this.longText(text, flavour);
    this.reserve(length >> 1);
    const { words } = this;
    let next = this.length + 2;
    let seen = 0;
    let word = 0;
    for (let at = 0; at < length; at++) {
      const unit = text.charCodeAt(at);
      seen |= unit;
      word |= unit << (at << 3);
      if ((at & 3) !== 3) continue;
      words[next++] = word;
      word = 0;
    }
    if (length & 3) words[next++] = word;
    const isWide = seen > 0xff;
    if (isWide) {
      next = this.length + 2;
      for (let at = 0; at < length; at += 2)
        words[next++] = text.charCodeAt(at) | (at + 1 < length ? text.charCodeAt(at + 1) << 16 : 0);
    }
    this.op(Op.Atom, isWide ? Flavour.Utf16 : flavour);
    this.word(isWide ? 2 * length : length);
    this.length = next;
  }

  bytes(variety: number, { buffer, byteOffset, byteLength }: ArrayBufferView): void {
    const count = Math.ceil(byteLength / 4);
    this.reserve(count);
    this.op(Op.Bytes, variety);
    this.word(byteLength);
    if (byteLength)
      new Uint8Array(this.words.buffer).set(new Uint8Array(buffer, byteOffset, byteLength), this.length * 4);
    this.length += count;
  }

  private longText(text: string, flavour: Flavour): void {
    const isWide = WIDE.test(text);
    const bytes = isWide ? 2 * text.length : text.length;
    const count = Math.ceil(bytes / 4);
    this.reserve(count);
    this.op(Op.Atom, isWide ? Flavour.Utf16 : flavour);
    this.word(bytes);
    this.words[this.length + count - 1] = 0;
    platform.Buffer!.from(this.words.buffer, this.length * 4, bytes).write(text, isWide ? "utf16le" : "latin1");
    this.length += count;
  }
}
