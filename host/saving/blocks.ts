// The outside of a saved file: its header, and the blocks that carry its contents, each with a checksum.

import { FILE_VERSION, MOST_BLOCK_BYTES } from "../../assembly/objects/formats/saved-file.js";
import { crc32 } from "./checksum.js";

/** As in PNG, it shows if a transfer has taken the file for text. */
const MAGIC = [0x89, 0x45, 0x42, 0x42, 0x0d, 0x0a, 0x1a, 0x0a];
const HEADER_BYTES = 16;
const FIELD_BYTES = 4;

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** It must be done with the bytes when it returns. */
export type Sink = (bytes: Uint8Array) => void;
/** Fills `target` as far as there are bytes left, and returns how far that is. */
export type Source = (target: Uint8Array) => number;

/** The most that is written between two calls of `reserve`, unless the caller names more. */
const HEAD_BYTES = 32;
/** Up to this, a loop is quicker than making a view. */
const FEW_BYTES = 96;

export class BlockWriter {
  /** A block, after room for its length, and with room for its checksum. */
  private readonly bytes = new Uint8Array(MOST_BLOCK_BYTES + 2 * FIELD_BYTES);
  private readonly view = viewOf(this.bytes);
  private at = FIELD_BYTES;
  /** Signed, or the engine would change its layout in the middle of a save. */
  private checksum = 0;

  constructor(private readonly sink: Sink) {
    const header = new Uint8Array(HEADER_BYTES);
    header.set(MAGIC);
    viewOf(header).setUint32(MAGIC.length, FILE_VERSION, true);
    viewOf(header).setUint32(HEADER_BYTES - FIELD_BYTES, crc32(header.subarray(0, -FIELD_BYTES), 0), true);
    sink(header);
  }

  /** Makes room for a few tags, counts and floats. */
  reserve(): void {
    if (this.at > MOST_BLOCK_BYTES - HEAD_BYTES - FEW_BYTES) this.flush();
  }

  byte(byte: number): void {
    this.bytes[this.at++] = byte;
  }

  count(count: number): void {
    for (; count > 127; count >>>= 7) this.bytes[this.at++] = count | 128;
    this.bytes[this.at++] = count;
  }

  /** Eight bytes, from the word `at` on. */
  float(words: Int32Array, at: number): void {
    this.view.setInt32(this.at, words[at], true);
    this.view.setInt32(this.at + 4, words[at + 1], true);
    this.at += 8;
  }

  /** Their length, and the bytes from the word `at` on. */
  data(words: Int32Array, at: number, length: number): void {
    this.count(length);
    if (length > FEW_BYTES) return this.longData(new Uint8Array(words.buffer, at * 4, length));
    for (let done = 0; done < length; done += 4) this.view.setInt32(this.at + done, words[at++], true);
    this.at += length;
  }

  /** An empty block ends the file. */
  finish(): void {
    if (this.at > FIELD_BYTES) this.flush();
    this.flush();
  }

  private longData(data: Uint8Array): void {
    for (let done = 0; done < data.length; this.reserve()) {
      const part = data.subarray(done, done + MOST_BLOCK_BYTES - this.at);
      this.bytes.set(part, this.at);
      this.at += part.length;
      done += part.length;
    }
  }

  private flush(): void {
    const { bytes, view, at } = this;
    view.setUint32(0, at - FIELD_BYTES, true);
    view.setUint32(at, (this.checksum = crc32(bytes.subarray(0, at), this.checksum >>> 0) | 0), true);
    this.sink(bytes.subarray(0, at + FIELD_BYTES));
    this.at = FIELD_BYTES;
  }
}

export class BlockReader {
  /** The contents start at a multiple of 8, or the engine would copy them to shared memory a byte at a time. */
  private readonly bytes = new Uint8Array(MOST_BLOCK_BYTES + 3 * FIELD_BYTES).subarray(FIELD_BYTES);
  private readonly view = viewOf(this.bytes);
  private checksum = 0;
  /** Of the next block. */
  private position = HEADER_BYTES;

  /** `name` says which file it is. Checks its header. */
  constructor(
    private readonly source: Source,
    private readonly name: string,
  ) {
    const header = this.bytes.subarray(0, HEADER_BYTES);
    const length = source(header);
    if (length === 0) this.refuse("it is empty");
    if (MAGIC.some((byte, at) => at < length && header[at] !== byte))
      this.refuse(`it is not a saved Ebb heap${hintAt(header)}`);
    if (length < HEADER_BYTES) this.refuseCut(length);
    if (crc32(header.subarray(0, -FIELD_BYTES), 0) !== this.view.getUint32(HEADER_BYTES - FIELD_BYTES, true))
      this.refuse("it is damaged: its header fails its checksum");
    const version = this.view.getUint32(MAGIC.length, true);
    if (version > FILE_VERSION)
      this.refuse(
        `it is from a newer release of Ebb. Its format is version ${version}, and this one reads up to ${FILE_VERSION}`,
      );
    if (version === 0) this.refuse("it is damaged: no format has version 0");
  }

  /** Valid until the next call. The last is empty. */
  next(): Uint8Array {
    const { bytes, view, position } = this;
    this.read(0, FIELD_BYTES);
    const end = FIELD_BYTES + view.getUint32(0, true);
    if (end > FIELD_BYTES + MOST_BLOCK_BYTES) this.refuse(`it is damaged: the block at byte ${position} is too long`);
    this.read(FIELD_BYTES, end + FIELD_BYTES);
    this.checksum = crc32(bytes.subarray(0, end), this.checksum);
    if (this.checksum !== view.getUint32(end, true))
      this.refuse(`it is damaged: the block at byte ${position} fails its checksum`);
    return bytes.subarray(FIELD_BYTES, end);
  }

  /** Takes the block that follows the contents. */
  finish(last: Uint8Array): void {
    if (last.length || this.source(this.bytes.subarray(0, 1))) this.refuse("it is damaged: it goes on past its end");
  }

  refuse(reason: string): never {
    throw new Error(`Cannot restore ${this.name}: ${reason}.`);
  }

  private refuseCut(length: number): never {
    this.refuse(`it is cut short, after ${length} bytes`);
  }

  private read(from: number, to: number): void {
    const length = this.source(this.bytes.subarray(from, to));
    this.position += length;
    if (length < to - from) this.refuseCut(this.position);
  }
}

function hintAt(header: Uint8Array): string {
  if (header[0] === 0x1f && header[1] === 0x8b)
    return ". It is compressed with gzip, so give a stream that undoes that";
  return String.fromCharCode(...header).includes("EBB") ? ". It was one, but has been handled as text" : "";
}
