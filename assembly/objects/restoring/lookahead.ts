// A restore cannot wait for a stream in the middle of a head. So it first peeks at how long that can be.

import { KEEP, Tag } from "../formats/saved-file";
import { beginPeek, endPeek, isTextTag, readByte, readCount } from "./input";
import { Mode } from "./state";
import { PIECE_BYTES, cellsOfDeclaration } from "./values";

/** More than any head takes, apart from the data that is counted here. The longest has a list of keys. */
export const HEAD_BYTES: u32 = 16 << 10;
/** For each unit of a group's size: a tag and two counts. */
const GROUP_BYTES: u64 = 11;

function bytesOfGroup(): u64 {
  if (readCount()) return 0;
  readCount();
  const entries = readCount();
  readCount();
  return GROUP_BYTES * (<u64>entries + readCount());
}

function bytesOfStruct(): u64 {
  const number = readCount();
  if (number) return (<u64>cellsOfDeclaration(number)) << 3;
  readCount();
  readCount();
  const cells = readCount();
  return ((<u64>cells) << 3) + (isTextTag(readByte() & ~KEEP) ? readCount() : 0);
}

function bytesOfValue(): u64 {
  const tag = readByte() & ~KEEP;
  if (isTextTag(tag)) return readCount();
  if (tag == Tag.Bytes) return PIECE_BYTES;
  if (tag == Tag.Struct) return bytesOfStruct();
  if (tag != Tag.Frozen) return 0;
  readCount();
  return bytesOfGroup();
}

/** The most that the next step in a frame of this mode reads. `HEAD_BYTES` must have arrived. */
export function bytesOfNextStep(mode: Mode): u64 {
  if (mode == Mode.Pieces) return PIECE_BYTES;
  const start = beginPeek();
  const bytes = mode == Mode.Links ? bytesOfGroup() : bytesOfValue();
  endPeek(start);
  return HEAD_BYTES + bytes;
}
