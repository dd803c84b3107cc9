// Makes the values of a saved file. Unless a container has been filled at once, a frame says what it takes.

import { SLOT_SHIFT } from "../../layout/heap";
import { mix } from "../base/identity";
import {
  BODY,
  Value,
  allocate,
  bytesOf,
  isImmediate,
  kindOf,
  newSlots,
  setValueAt,
  slotCountOf,
  storeMixed,
  valueAt,
} from "../base/slots";
import { setTraits } from "../base/traits";
import { newBytes } from "../crossing/tape";
import { Flaw, KEEP, NAMED_PROPERTIES, NULL_PROTOTYPE, Tag, VIEW_CLASSES } from "../formats/saved-file";
import { allocateChannel } from "../operations/channel";
import {
  ATOM_DATA,
  BARE,
  BYTES_DATA,
  FIRST_FIELD,
  Flavour,
  Kind,
  MAX_LIST_LENGTH,
  MAX_SHAPE_KEYS,
  MAX_SHAPE_KEY_LENGTH,
  MAX_STRUCT_REFERENCES,
  Restriction,
  Variety,
} from "../protocol";
import { atomOf, same } from "../values/atom";
import { newPlace } from "../values/frozen";
import { FIRST_ELEMENT, backingOf, newBacking, newList } from "../values/list";
import { extendList, newRecord } from "../values/record";
import { keysOf, shapeWithKeys } from "../values/shape";
import { newSparseList } from "../values/sparse";
import { newTable, storeOf } from "../values/table";
import { checkNode, readGroup } from "./groups";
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
  readFloat,
  readInto,
  readLength,
  readNumber,
  skipZero,
} from "./input";
import {
  Frame,
  Mode,
  Part,
  integerAt,
  keep,
  pop,
  push,
  recall,
  reserveFrame,
  setIntegerAt,
  top,
  writeFrame,
} from "./state";

const MOST_ENTRIES: u32 = 1 << 26;
const MOST_CELLS: u32 = 1 << 24;
/** The engine changes to a function's optimised code only at a call, so no call goes on for long. */
export const MOST_AT_A_TIME: u32 = 256;
export const PIECE_BYTES: u32 = 1 << 16;

/** The elements of a list. The host checks the first three against each other. */
enum Declaration {
  Signature = 2,
  References,
  Cells,
  Shape,
}

function readAtom(flavour: u32): usize {
  const bytes = readLength();
  const atom = allocate(Kind.Atom, ATOM_DATA + ((bytes + 3) & ~3));
  let hash = (atomOf(atom).form = (bytes << 2) | flavour);
  readInto(atom, ATOM_DATA, bytes);
  if (flavour != Flavour.Latin1) checkText(atom, ATOM_DATA, bytes, flavour);
  for (let at: u32 = 0; at < bytes; at += 4) hash = mix(hash, load<u32>(atom + at, ATOM_DATA));
  atomOf(atom).hash = mix(hash, 0);
  return atom;
}

function boxed(kind: Kind, value: f64): usize {
  const object = allocate(kind, 8);
  store<f64>(object, value);
  return object;
}

export function isString(value: Value): bool {
  return !isImmediate(value) && kindOf(value) == Kind.Atom && atomOf(value).flavour != Flavour.BigInt;
}

/** Apart from `readValue`, so that a file cannot nest definitions until the stack overflows. */
function readString(): usize {
  const tag = readByte();
  demand(isTextTag(tag & ~KEEP) || tag == Tag.Again, Flaw.Key);
  const text = tag == Tag.Again ? recall(Part.Values, readCount()) : readAtom(flavourOf(tag & ~KEEP));
  demand(isString(text), Flaw.Key);
  if (tag & KEEP) keep(Part.Values, text);
  return text;
}

@inline
function readShape(): usize {
  const number = readCount();
  return number ? recall(Part.KeyLists, number - 1) : readNewShape();
}

function readNewShape(): usize {
  const keys = newSlots(readCountUpTo(MAX_SHAPE_KEYS));
  for (let index: u32 = 0; index < slotCountOf(keys); index++) {
    const key = readString();
    const length = atomOf(key).bytes >> (<u32>(atomOf(key).flavour == Flavour.Utf16));
    demand(length <= <u32>MAX_SHAPE_KEY_LENGTH, Flaw.Key);
    for (let earlier: u32 = 0; earlier < index; earlier++) demand(!same(valueAt(keys, earlier), key), Flaw.Key);
    setValueAt(keys, index, key);
  }
  const shape = shapeWithKeys(keys);
  keep(Part.KeyLists, shape);
  return shape;
}

function expectEntries(container: usize, table: usize, count: u32, mode: Mode): usize {
  if (count) push(container, storeOf(table).entries, 0, count << 1, mode);
  return container;
}

function readFlags(allowed: u32): u32 {
  const flags = readByte();
  demand(!(flags & ~(allowed | Restriction.NoWriting)), Flaw.Tag);
  return flags;
}

function readRecord(tag: u32): usize {
  const flags = readFlags(NULL_PROTOTYPE);
  let record: usize;
  if (tag == Tag.Object) {
    const shape = readShape();
    const count = slotCountOf(keysOf(shape));
    record = newRecord(shape, count);
    push(record, record, FIRST_FIELD, count, Mode.ValuesOrHoles);
  } else {
    const count = readCountUpTo(MOST_ENTRIES);
    const table = newTable(Kind.Map, count);
    record = expectEntries(newRecord(table, 0), table, count, Mode.Entries);
  }
  if (flags) setTraits(record, (flags & Restriction.NoWriting) | (flags & NULL_PROTOTYPE ? BARE : 0));
  return record;
}

function readList(tag: u32): usize {
  const flags = readFlags(NAMED_PROPERTIES);
  let list: usize;
  if (tag == Tag.Array) {
    const length = readCountUpTo(MAX_LIST_LENGTH);
    list = newList(length);
    push(list, backingOf(list), FIRST_ELEMENT, length, Mode.ValuesOrHoles);
  } else {
    const length = readCount();
    const count = readCountUpTo(MOST_ENTRIES);
    list = newSparseList(count, length);
    expectEntries(list, backingOf(list), count, Mode.Entries);
  }
  if (flags & Restriction.NoWriting) setTraits(list, flags & Restriction.NoWriting);
  if (flags & NAMED_PROPERTIES) {
    const inner = readByte();
    demand(inner == Tag.Object || inner == Tag.Dictionary, Flaw.Tag);
    extendList(list, readRecord(inner));
  }
  return list;
}

function readView(): usize {
  const variety = readCountUpTo(VIEW_CLASSES - 1);
  const bytes = readLength();
  checkViewLength(variety, bytes);
  const object = newBytes(variety, bytes);
  if (bytes <= PIECE_BYTES) readInto(object, BYTES_DATA, bytes);
  else push(object, object, 0, (bytes + PIECE_BYTES - 1) / PIECE_BYTES, Mode.Pieces);
  return object;
}

export function readPiece(view: usize, piece: u32): void {
  const offset = BYTES_DATA + piece * PIECE_BYTES;
  readInto(view, offset, min(bytesOf(view) - offset, PIECE_BYTES));
}

function readChannel(): usize {
  const isClosed = readCountUpTo(1);
  const capacity = min<u32>(readCount() - 1, MAX_LIST_LENGTH - 1) + 1;
  const channel = allocateChannel(isClosed ? 0 : capacity);
  const count = readCountUpTo(MAX_LIST_LENGTH);
  if (count) __ebb_store(channel, BODY, newBacking(0, count, 0));
  push(channel, backingOf(channel), FIRST_ELEMENT, count, Mode.Values);
  return channel;
}

/** Returns the backing of its list. */
function readDeclaration(): usize {
  const number = readCount();
  if (number) return backingOf(recall(Part.Declarations, number - 1));
  const list = newList(Declaration.Shape + 1 - FIRST_ELEMENT);
  const declaration = backingOf(list);
  const keys = newSlots(1 + readCountUpTo(1));
  setIntegerAt(declaration, Declaration.References, readCountUpTo(MAX_STRUCT_REFERENCES));
  setIntegerAt(declaration, Declaration.Cells, readCountUpTo(MOST_CELLS));
  const signature = readString();
  for (let index: u32 = 0; index < slotCountOf(keys); index++) setValueAt(keys, index, signature);
  setValueAt(declaration, Declaration.Signature, signature);
  setValueAt(declaration, Declaration.Shape, shapeWithKeys(keys));
  keep(Part.Declarations, list);
  return declaration;
}

export function cellsOfDeclaration(number: u32): u32 {
  return integerAt(backingOf(recall(Part.Declarations, number - 1)), Declaration.Cells);
}

function readStruct(): usize {
  const declaration = readDeclaration();
  const references = integerAt(declaration, Declaration.References);
  const firstCell = ((references + 2) >> 1) << 3;
  const bytes = firstCell + (integerAt(declaration, Declaration.Cells) << 3);
  const struct = allocate(Kind.Struct + references, bytes);
  __ebb_store(struct, BODY, valueAt(declaration, Declaration.Shape));
  for (let offset = firstCell; offset < bytes; offset += 8) {
    const value = readFloat();
    store<f64>(struct + offset, value);
  }
  push(struct, struct, 1, references, Mode.Values);
  return struct;
}

function readRareItem(tag: u32): usize {
  if (tag == Tag.Map || tag == Tag.Set) {
    const count = readCountUpTo(MOST_ENTRIES);
    const table = newTable(tag == Tag.Map ? Kind.Map : Kind.Set, count);
    return expectEntries(table, table, count, tag == Tag.Map ? Mode.Entries : Mode.Members);
  }
  if (tag == Tag.Date) return boxed(Kind.Date, readFloat());
  if (tag == Tag.Bytes) return readView();
  if (tag == Tag.Mutex || tag == Tag.Condition)
    return newBytes(tag == Tag.Mutex ? Variety.Mutex : Variety.Condition, 8);
  if (tag == Tag.Channel) return readChannel();
  if (tag == Tag.Struct) return readStruct();
  demand(tag == Tag.Frozen, Flaw.Tag);
  const node = readCount();
  const chunk = readGroup();
  checkNode(chunk, node);
  return newPlace(chunk, node);
}

function readItem(tag: u32): Value {
  if (tag == Tag.Again) return recall(Part.Values, readCount());
  if (tag == Tag.Object || tag == Tag.Dictionary) return readRecord(tag);
  if (tag <= <u32>Tag.Hole) return __ebb_reference(constantOf(tag));
  if (isTextTag(tag)) return readAtom(flavourOf(tag));
  if (tag == Tag.Array || tag == Tag.SparseArray) return readList(tag);
  if (!isNumberTag(tag)) return readRareItem(tag);
  const value = readNumber(tag);
  const word = immediateOf(value);
  return word ? __ebb_reference(word) : boxed(Kind.Float, value);
}

function readAnyValue(tag: u32): Value {
  const value = readItem(tag & ~KEEP);
  if (tag & KEEP) keep(Part.Values, value);
  return value;
}

/** Fills a small container at once. It needs a frame only if one of its values leaves any. */
@inline
function fill(slots: usize, first: u32, count: u32, depth: u32): void {
  if (!count) return;
  const last = first + count - 1;
  const frame = reserveFrame();
  for (let slot = first; ; slot++) {
    if (slot == last) pop();
    storeMixed(slots, slot << SLOT_SHIFT, readValue(depth - 1));
    if (slot == last) return;
    if (top != frame + Frame.Size) return writeFrame(frame, slots, slot + 1, last + 1, Mode.ValuesOrHoles);
  }
}

/** Most objects and arrays have no flags. It fills those by recursion, down to that depth. */
export function readValue(depth: u32): Value {
  const tag = readByte();
  if (tag == Tag.Again) return recall(Part.Values, readCount());
  if (!depth || (tag != Tag.Object && tag != Tag.Array) || !skipZero()) return readAnyValue(tag);
  let container: usize, slots: usize, first: u32, count: u32;
  if (tag == Tag.Object) {
    const shape = readShape();
    count = slotCountOf(keysOf(shape));
    slots = container = newRecord(shape, count);
    first = FIRST_FIELD;
  } else {
    container = newList((count = readCountUpTo(MAX_LIST_LENGTH)));
    slots = backingOf(container);
    first = FIRST_ELEMENT;
  }
  if (count <= MOST_AT_A_TIME) fill(slots, first, count, depth);
  else push(container, slots, first, count, Mode.ValuesOrHoles);
  return container;
}
