// The bytes of a saved file, a block at a time, and the numbers and texts in them. Nothing in a file is trusted.

import { readBlock, refuseFile } from "../base/host";
import { newBytes } from "../crossing/tape";
import { Flaw, MOST_BLOCK_BYTES, SMALL_INTEGERS, Tag } from "../formats/saved-file";
import { BYTES_DATA, Flavour } from "../protocol";

/** Up to this, a loop is quicker than the engine's `memory.copy`. */
const FEW_BYTES: u32 = 64;
/** An atom's length shares a word with its flavour, and a header shares the largest object with it. */
const MOST_TEXT_BYTES: u32 = (1 << 30) - 64;

/** A peek reads no more than this, which is also the room before the block. */
const PEEK_BYTES: u32 = 64;

/** Within an object that never moves. */
let block: u32 = 0;
let cursor: u32 = 0;
let end: u32 = 0;
/** Of a stream: the bytes that the host has ready beyond `end`. */
let hostBytes: u64 = 0;

/** The caller keeps the result alive. */
export function openInput(): usize {
  const object = newBytes(0, PEEK_BYTES + MOST_BLOCK_BYTES + 4);
  cursor = end = block = <u32>object + BYTES_DATA + PEEK_BYTES;
  return object;
}

@inline
export function demand(holds: bool, flaw: Flaw): void {
  if (!holds) refuseFile(flaw);
}

export function setHostBytes(bytes: u64): void {
  hostBytes = bytes;
}

export function bytesInBlock(): u32 {
  return end - cursor;
}

export function hasReady(bytes: u64): bool {
  return bytes <= hostBytes + bytesInBlock();
}

/** What is left of the block, which is less than a peek, moves to just before the next. */
function refill(): void {
  const left = end - cursor;
  memory.copy(block - left, cursor, left);
  cursor = block - left;
  end = block + readBlock(block);
  hostBytes -= end - block;
}

/** Returns what `endPeek` takes. */
export function beginPeek(): u32 {
  while (end - cursor < PEEK_BYTES) refill();
  return cursor;
}

export function endPeek(start: u32): void {
  cursor = start;
}

@inline
export function readByte(): u32 {
  if (cursor == end) refill();
  return load<u8>(cursor++);
}

/** If the next byte is 0, and in this block. */
@inline
export function skipZero(): bool {
  const isZero = cursor < end && !load<u8>(cursor);
  cursor += <u32>isZero;
  return isZero;
}

@inline
export function readCount(): u32 {
  const byte = readByte();
  return byte < 128 ? byte : readRestOfCount(byte);
}

function readRestOfCount(byte: u32): u32 {
  let count = byte & 127;
  for (let shift: u32 = 7; byte >= 128; shift += 7) {
    byte = readByte();
    demand(shift < 28 || byte < 16, Flaw.Size);
    count |= (byte & 127) << shift;
  }
  return count;
}

export function readCountUpTo(most: u32): u32 {
  const count = readCount();
  demand(count <= most, Flaw.Size);
  return count;
}

/** The object has zeros there, up to a whole word. */
export function readInto(object: usize, offset: u32, bytes: u32): void {
  if (bytes <= FEW_BYTES && bytes <= end - cursor) {
    for (let at: u32 = 0; at < bytes; at += 4) {
      const mask = bytes - at < 4 ? ~(u32.MAX_VALUE << ((bytes - at) << 3)) : u32.MAX_VALUE;
      store<u32>(object + offset + at, load<u32>(cursor + at) & mask);
    }
    cursor += bytes;
    return;
  }
  for (let done: u32 = 0; done < bytes;) {
    if (cursor == end) refill();
    const part = min(bytes - done, end - cursor);
    memory.copy(object + offset + done, cursor, part);
    cursor += part;
    done += part;
  }
}

/** There is just one NaN in the heap, since keys are compared by their bits. */
export function readFloat(): f64 {
  let bits: u64 = 0;
  for (let shift: u64 = 0; shift < 64; shift += 8) bits |= (<u64>readByte()) << shift;
  const value = reinterpret<f64>(bits);
  return value == value ? value : reinterpret<f64>(<u64>0x7ff8000000000000);
}

@inline
export function isNumberTag(tag: u32): bool {
  return tag >= <u32>SMALL_INTEGERS || tag == Tag.Integer || tag == Tag.Float;
}

export function readNumber(tag: u32): f64 {
  if (tag >= <u32>SMALL_INTEGERS) return <f64>(tag - SMALL_INTEGERS);
  if (tag == Tag.Float) return readFloat();
  const zigzag = readCount();
  return <f64>(<i32>((zigzag >> 1) ^ -(zigzag & 1)));
}

/** The odd word for a number, or 0 if it needs a box. */
@inline
export function immediateOf(value: f64): u32 {
  const integer = ((<i32>value) << 2) >> 2;
  return reinterpret<u64>(<f64>integer) == reinterpret<u64>(value) ? (integer << 2) | 1 : 0;
}

/** The odd word for a tag up to `Tag.Hole`. */
@inline
export function constantOf(tag: u32): u32 {
  return (tag << 2) | 3;
}

@inline
export function isTextTag(tag: u32): bool {
  return tag - Tag.Latin1 <= <u32>(Tag.BigInt - Tag.Latin1);
}

@inline
export function flavourOf(tag: u32): u32 {
  return tag == Tag.Latin1 ? Flavour.Latin1 : tag == Tag.Utf16 ? Flavour.Utf16 : Flavour.BigInt;
}

export function readLength(): u32 {
  return readCountUpTo(MOST_TEXT_BYTES);
}

@inline
export function isHexDigit(unit: u32): bool {
  return unit - 0x30 < 10 || unit - 0x61 < 6;
}

/** Equal texts must have equal bytes, and a bigint must parse. */
export function checkText(object: usize, offset: u32, bytes: u32, flavour: u32): void {
  if (flavour == Flavour.Utf16) {
    let at: u32 = 1;
    while (at < bytes && !load<u8>(object + offset + at)) at += 2;
    demand(at < bytes && !(bytes & 1), Flaw.Text);
  } else if (flavour == Flavour.BigInt) {
    const first = <u32>(bytes > 0 && load<u8>(object + offset) == 0x2d);
    demand(first < bytes && (bytes == 1 || load<u8>(object + offset + first) != 0x30), Flaw.Text);
    for (let at = first; at < bytes; at++) demand(isHexDigit(load<u8>(object + offset + at)), Flaw.Text);
  }
}

/** Two bits for each class of view, in order: the logarithm of its elements' size. */
const ELEMENT_SHIFTS: u32 = 0b01_11_11_11_10_10_10_01_01_00_00_00;

export function checkViewLength(variety: u32, bytes: u32): void {
  demand(!(bytes & ((1 << ((ELEMENT_SHIFTS >> (variety << 1)) & 3)) - 1)), Flaw.Size);
}
