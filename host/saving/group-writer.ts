// Writes the nodes of a chunk of frozen values as a group. assembly/objects/restoring/groups.ts reads it.

import {
  COUNT_SHIFT,
  FAR_LINK,
  FORM_MASK,
  Form,
  IS_BARE,
  IS_LAZY,
  IS_TANGLED,
  LINK_SHIFT,
  MOST_WEIGHT,
  NODE_MASK,
  OFFSET_SHIFT,
  TIER_BITS,
} from "../../assembly/objects/formats/chunks.js";
import { NODE_NULL_PROTOTYPE, NODE_TANGLED, SMALL_INTEGERS, Tag } from "../../assembly/objects/formats/saved-file.js";
import { ARGUMENT_SHIFT, CODE_MASK, Op } from "../../assembly/objects/protocol.js";
import type { BlockWriter } from "./blocks.js";

/** By `Flavour`. */
export const TEXT_TAGS = [Tag.Latin1, Tag.Utf16, Tag.BigInt];
/** By `Constant`, shifted. */
const CONSTANT_TAGS = [Tag.Undefined, Tag.Null, Tag.False, Tag.True, Tag.Hole];

/** For an odd word. */
export function writeImmediate(output: BlockWriter, word: number): void {
  const integer = word >> 2;
  if (word & 2) return output.byte(CONSTANT_TAGS[integer]);
  if (integer >= 0 && integer < SMALL_INTEGERS) return output.byte(SMALL_INTEGERS + integer);
  output.byte(Tag.Integer);
  output.count((integer << 1) ^ (integer >> 31));
}

/** Returns where the next value is. */
function writeValue(output: BlockWriter, words: Int32Array, at: number): number {
  const word = words[at++];
  const op = (word >> 1) & CODE_MASK;
  const argument = word >>> ARGUMENT_SHIFT;
  output.reserve();
  if (word & 1) {
    writeImmediate(output, word);
  } else if (op === Op.Atom || op === Op.Bytes) {
    if (op === Op.Atom) output.byte(TEXT_TAGS[argument]);
    output.data(words, at + 1, words[at]);
    at += 1 + ((words[at] + 3) >> 2);
  } else if (op === Op.Float) {
    output.byte(Tag.Float);
    output.float(words, at);
    at += 2;
  } else if (op === Op.Made) {
    output.byte(Tag.Sibling);
    output.count(argument);
  } else {
    output.byte(argument & IS_LAZY ? Tag.Deferred : Tag.Linked);
    output.count(argument >> LINK_SHIFT === FAR_LINK ? words[at++] : argument >> LINK_SHIFT);
    output.count(argument & NODE_MASK);
  }
  return at;
}

const isKeys = (entry: number): boolean => (entry & MOST_WEIGHT) === 0;
const offsetIn = (entry: number): number => (entry & ~IS_TANGLED) >> OFFSET_SHIFT;

/** The chunk's words are from `start` up to `end`. */
export function writeGroup(output: BlockWriter, words: Int32Array, start: number, end: number, links: number): void {
  const count = words[start] >> TIER_BITS;
  const body = start + 1 + count;
  output.count(words[start] & ((1 << TIER_BITS) - 1));
  output.count(count);
  output.count(links);
  output.count(end - body);
  for (let node = 0, next; node < count; node = next) {
    const entry = words[start + 1 + node];
    let at = body + offsetIn(entry);
    const header = words[at++];
    const form = header & FORM_MASK;
    const argument = header >>> COUNT_SHIFT;
    // A new list of keys has the number after its record's, and lies before it.
    const hasNewKeys = node + 1 < count && isKeys(words[start + 2 + node]);
    next = node + (hasNewKeys ? 2 : 1);
    const following = next + 1 < count && isKeys(words[start + 2 + next]) ? next + 1 : next;
    const nodeEnd = next < count ? body + offsetIn(words[start + 1 + following]) : end;
    output.reserve();
    output.byte(form | (header & IS_BARE ? NODE_NULL_PROTOTYPE : 0) | (entry & IS_TANGLED ? NODE_TANGLED : 0));
    output.count(entry & MOST_WEIGHT);
    output.count(form !== Form.Record ? argument : hasNewKeys ? 0 : argument + 1);
    if (hasNewKeys) writeValue(output, words, body + offsetIn(words[start + 2 + node]));
    if (form === Form.Error || form === Form.Binary) output.count(words[at++] >> 2);
    while (at < nodeEnd) at = writeValue(output, words, at);
  }
}
