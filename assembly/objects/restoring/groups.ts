// Makes a chunk of each group of frozen values in a saved file. The host trusts a chunk's words, so all that it relies
// on is checked here: the types of values, where references lead, and that its recursion ends.

import { bytesOf, setValueAt } from "../base/slots";
import { mailbox } from "../crossing/mailbox";
import { newBytes, opOf } from "../crossing/tape";
import {
  COUNT_SHIFT,
  FAR_LINK,
  FORM_MASK,
  Form,
  IS_BARE,
  IS_LAZY,
  IS_TANGLED,
  LINK_SHIFT,
  MOST_LIGHT_WEIGHT,
  MOST_WEIGHT,
  NODE_MASK,
  OFFSET_SHIFT,
  TIER_BITS,
  Tier,
} from "../formats/chunks";
import { ERROR_CLASSES, Flaw, NODE_NULL_PROTOTYPE, NODE_TANGLED, Tag, VIEW_CLASSES } from "../formats/saved-file";
import { ARGUMENT_SHIFT, BYTES_DATA, Flavour, MAIL_WINDOW, MAX_LIST_LENGTH, Op, Variety } from "../protocol";
import { bytesOfChunk } from "../values/frozen";
import { FIRST_ELEMENT, backingOf, elementAt, newList } from "../values/list";
import {
  checkText,
  checkViewLength,
  constantOf,
  demand,
  flavourOf,
  immediateOf,
  isNumberTag,
  isTextTag,
  readByte,
  readCount,
  readCountUpTo,
  readInto,
  readLength,
  readNumber,
} from "./input";
import { countKeys } from "./key-lists";
import { Mode, Part, keep, push, recall } from "./state";

const MOST_WORDS: u32 = (1 << 28) - 16;
const MOST_OFFSET: u32 = 0xffff;

// Sets of types.
const NUMBER: u32 = 1;
const STRING: u32 = 2;
const BOOLEAN_OR_BIGINT: u32 = 4;
const NULLISH: u32 = 8;
const OBJECT: u32 = 16;
const HOLE: u32 = 32;
const ANY: u32 = NUMBER | STRING | BOOLEAN_OR_BIGINT | NULLISH | OBJECT;

/** The chunk that is being written, as addresses: its bytes never move. Its entries follow its first word. */
let start: u32 = 0;
let body: u32 = 0;
let next: u32 = 0;
let limit: u32 = 0;
let linkCount: u32 = 0;

@inline
function wordsOf(chunk: usize): u32 {
  return <u32>bytesOfChunk(chunk) + BYTES_DATA;
}

@inline
function entryIn(words: u32, node: u32): u32 {
  return load<u32>(words + (node << 2), 4);
}

@inline
function offsetIn(entry: u32): u32 {
  return ((entry & ~IS_TANGLED) >> OFFSET_SHIFT) << 2;
}

/** 0 for a list of keys, or past the last node. */
function weightOf(words: u32, node: u32): u32 {
  return node < load<u32>(words) >> TIER_BITS ? entryIn(words, node) & MOST_WEIGHT : 0;
}

export function checkNode(chunk: usize, node: u32): void {
  demand(weightOf(wordsOf(chunk), node) != 0, Flaw.Reference);
}

/** The host makes a node that is not tangled by recursion, which ends because the weights fall. */
function checkChild(entry: u32, weight: u32): void {
  const isLighter = weight < (entry & MOST_WEIGHT) && weight <= <u32>MOST_LIGHT_WEIGHT;
  demand(weight != 0 && (isLighter || (entry & IS_TANGLED) != 0), Flaw.Frozen);
}

@inline
function put(word: u32): void {
  demand(next < limit, Flaw.Size);
  store<u32>(next, word);
  next += 4;
}

/** Returns the length in bytes. */
function putData(op: Op, argument: u32): u32 {
  const bytes = readLength();
  put((argument << ARGUMENT_SHIFT) | (op << 1));
  put(bytes);
  demand(bytes <= limit - next, Flaw.Size);
  readInto(next, 0, bytes);
  if (op == Op.Atom && argument != Flavour.Latin1) checkText(next, 0, bytes, argument);
  next += (bytes + 3) & ~3;
  return bytes;
}

function putLink(isLazy: bool): void {
  const link = readCount();
  demand(link < linkCount, Flaw.Reference);
  const argument = (min<u32>(link, FAR_LINK) << LINK_SHIFT) | (isLazy ? IS_LAZY : 0) | readCountUpTo(NODE_MASK);
  put((argument << ARGUMENT_SHIFT) | (Op.Handle << 1));
  if (link >= <u32>FAR_LINK) put(link);
}

/** Returns its type. */
function putValue(node: u32): u32 {
  const tag = readByte();
  if (isTextTag(tag)) {
    putData(Op.Atom, flavourOf(tag));
    return tag == Tag.BigInt ? BOOLEAN_OR_BIGINT : STRING;
  }
  if (tag <= <u32>Tag.Hole) {
    put(constantOf(tag));
    return tag == Tag.Hole ? HOLE : tag <= <u32>Tag.Null ? NULLISH : BOOLEAN_OR_BIGINT;
  }
  if (tag == Tag.Sibling) {
    const sibling = readCountUpTo(node);
    checkChild(entryIn(start, node), weightOf(start, sibling));
    put((sibling << ARGUMENT_SHIFT) | (Op.Made << 1));
    return OBJECT;
  }
  if (tag == Tag.Linked || tag == Tag.Deferred) {
    putLink(tag == Tag.Deferred);
    return OBJECT;
  }
  demand(isNumberTag(tag) && tag < 128, Flaw.Tag);
  const value = readNumber(tag);
  const word = immediateOf(value);
  put(word ? word : Op.Float << 1);
  if (word) return NUMBER;
  put(<u32>reinterpret<u64>(value));
  put(<u32>(reinterpret<u64>(value) >> 32));
  return NUMBER;
}

function putClass(classes: u32): u32 {
  const variety = readCountUpTo(classes - 1);
  put((variety << 2) | 1);
  return variety;
}

function putValues(node: u32, count: u32, types: u32): void {
  for (; count; count--) demand((putValue(node) & types) != 0, Flaw.Frozen);
}

function putEntries(node: u32, count: u32, keyTypes: u32): void {
  demand(!(count & 1), Flaw.Frozen);
  for (; count; count -= 2) {
    putValues(node, 1, keyTypes);
    putValues(node, 1, ANY);
  }
}

/** For any form but a record. */
function putContents(node: u32, form: u32, count: u32): void {
  if (form == Form.List || form == Form.Set) return putValues(node, count, form == Form.List ? ANY | HOLE : ANY);
  if (form == Form.Dictionary || form == Form.Map) return putEntries(node, count, form == Form.Map ? ANY : STRING);
  if (form == Form.Error || form == Form.Keyed) {
    if (form == Form.Error) putClass(ERROR_CLASSES);
    else putValues(node, 1, NUMBER);
    return putEntries(node, count - 1, form == Form.Error ? STRING : NUMBER | STRING);
  }
  demand(count == (form == Form.RegExp || form == Form.Binary ? 2 : 1), Flaw.Frozen);
  if (form == Form.Binary) {
    // An ArrayBuffer comes after the views.
    const variety = putClass(VIEW_CLASSES + 1);
    return checkViewLength(variety, putData(Op.Bytes, 0));
  }
  demand(form == Form.Date || form == Form.RegExp || form == Form.Boxed, Flaw.Tag);
  putValues(node, count, form == Form.Date ? NUMBER : form == Form.RegExp ? STRING : ANY & ~(NULLISH | OBJECT));
}

function putEntry(node: u32, rest: u32): void {
  demand(start + 4 + (node << 2) < body && next - body <= MOST_OFFSET << 2, Flaw.Size);
  store<u32>(start + (node << 2), (((next - body) >> 2) << OFFSET_SHIFT) | rest, 4);
}

function keyCountOf(keys: u32): u32 {
  const text = body + offsetIn(entryIn(start, keys));
  return countKeys(text + 8, load<u32>(text, 4), load<u32>(text) >> ARGUMENT_SHIFT == Flavour.Utf16);
}

/** Returns the number of the next node. */
function putNode(node: u32): u32 {
  // The window is free meanwhile, and has room for a byte for each node.
  const keyCounts = mailbox + MAIL_WINDOW;
  const head = readByte();
  const form = head & FORM_MASK;
  const weight = readCountUpTo(MOST_WEIGHT);
  const isTangled = (head & NODE_TANGLED) != 0;
  demand(head < (<u32>NODE_TANGLED) << 1 && weight != 0 && !(isTangled && node != 0), Flaw.Frozen);
  let argument = readCountUpTo(MAX_LIST_LENGTH);
  const hasNewKeys = form == Form.Record && !argument;
  if (hasNewKeys) {
    putEntry((argument = node + 1), 0);
    const tag = readByte();
    demand(tag == Tag.Latin1 || tag == Tag.Utf16, Flaw.Key);
    putData(Op.Atom, flavourOf(tag));
    store<u8>(keyCounts + argument, keyCountOf(argument));
  } else if (form == Form.Record) {
    demand(--argument < node && !weightOf(start, argument), Flaw.Reference);
  }
  putEntry(node, (isTangled ? IS_TANGLED : 0) | weight);
  put((argument << COUNT_SHIFT) | (head & NODE_NULL_PROTOTYPE ? IS_BARE : 0) | form);
  if (form == Form.Record) putValues(node, load<u8>(keyCounts + argument), ANY);
  else putContents(node, form, argument);
  return node + 1 + <u32>hasNewKeys;
}

/** Its links are the next things in the file, if it is new. */
export function readGroup(): usize {
  const number = readCount();
  if (number) return recall(Part.Groups, number - 1);
  const tier = readCountUpTo(Tier.Single);
  const count = readCountUpTo(NODE_MASK + 1);
  linkCount = readCountUpTo(MAX_LIST_LENGTH - 1);
  const words = 1 + count + readCountUpTo(MOST_WORDS - NODE_MASK - 2);
  const bytes = newBytes(0, words << 2);
  start = <u32>bytes + BYTES_DATA;
  next = body = start + ((1 + count) << 2);
  limit = start + (words << 2);
  store<u32>(start, (count << TIER_BITS) | tier);
  for (let node: u32 = 0; node < count;) node = putNode(node);
  demand(next == limit, Flaw.Size);
  store<u32>(bytes, Variety.Chunk);
  const chunk = linkCount ? newList(1 + linkCount) : bytes;
  keep(Part.Groups, chunk);
  if (!linkCount) return chunk;
  setValueAt(backingOf(chunk), FIRST_ELEMENT, bytes);
  push(chunk, backingOf(chunk), FIRST_ELEMENT + 1, linkCount, Mode.Links);
  return chunk;
}

function checkLinksOfNode(chunk: usize, entry: u32, first: u32, end: u32): void {
  for (let at = first; at < end;) {
    const word = load<u32>(at);
    at += 4;
    if (word & 1) continue;
    const op = opOf(word);
    if (op == Op.Float) at += 8;
    if (op == Op.Atom || op == Op.Bytes) at += (load<u32>(at) + 7) & ~3;
    if (op != Op.Handle) continue;
    let link = word >> (ARGUMENT_SHIFT + LINK_SHIFT);
    if (link == FAR_LINK) link = load<u32>((at += 4) - 4);
    checkChild(entry, weightOf(wordsOf(elementAt(chunk, 1 + link)), (word >> ARGUMENT_SHIFT) & NODE_MASK));
  }
}

/** Once it has all its links. */
export function checkLinks(chunk: usize): void {
  const words = wordsOf(chunk);
  const count = load<u32>(words) >> TIER_BITS;
  const first = words + ((1 + count) << 2);
  let end = words + bytesOf(bytesOfChunk(chunk)) - BYTES_DATA;
  for (let node = count; node--;) {
    if (!weightOf(words, node)) continue;
    const entry = entryIn(words, node);
    checkLinksOfNode(chunk, entry, first + offsetIn(entry) + 4, end);
    // A new list of keys lies before its record.
    const hasNewKeys = node + 1 < count && !weightOf(words, node + 1);
    end = first + offsetIn(hasNewKeys ? entryIn(words, node + 1) : entry);
  }
}
