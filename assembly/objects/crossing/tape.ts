// Builds the values that host/objects/copying/encoder.ts has described on a tape. Nothing here recurses, and
// nothing built is visible to another thread until the operation stores it.

import { SLOT_SHIFT } from "../../layout/heap";
import { atomOf, intern } from "../values/atom";
import { newPlace } from "../values/frozen";
import { objectAt } from "./handles";
import { refill } from "../base/host";
import { mix } from "../base/identity";
import { setTraits } from "../base/traits";
import { FIRST_ELEMENT, backingOf, isSparse, newList } from "../values/list";
import { mailbox, unstash } from "./mailbox";
import {
  ARGUMENT_SHIFT,
  ATOM_DATA,
  BARE,
  BYTES_DATA,
  CODE_MASK,
  FIRST_FIELD,
  KEY_PROBE_BYTES,
  KNOWN_SHAPE,
  Kind,
  MAIL_WINDOW,
  Op,
  Root,
  SHORT_ATOM_BYTES,
  WINDOW_BYTES,
} from "../protocol";
import { extendList, isShape, newRecord } from "../values/record";
import { keysOf, shapeWithKeys } from "../values/shape";
import { newSparseList } from "../values/sparse";
import { BODY, Value, allocate, isImmediate, kindOf, newSlots, setValueAt, slotCountOf } from "../base/slots";
import { newTable, seal, storeOf } from "../values/table";

/** The offset in the window of the next word. */
let position: u32 = 0;
let madeCount: u32 = 0;

export function readWord(): u32 {
  if (position == <u32>WINDOW_BYTES) {
    refill();
    position = 0;
  }
  position += 4;
  return load<u32>(mailbox + position, MAIL_WINDOW - 4);
}

/** Starts on a tape. Returns slots for the objects that it makes, which `readValue` needs. */
@inline
export function rewind(): usize {
  position = 4;
  madeCount = 0;
  const count = load<u32>(mailbox, MAIL_WINDOW);
  return count ? newSlots(count) : 0;
}

@inline
export function opOf(word: u32): i32 {
  return (word >> 1) & CODE_MASK;
}

function readEightBytesInto(object: usize): usize {
  store<u32>(object, readWord());
  store<u32>(object, readWord(), 4);
  return object;
}

/** Unless it `fits`, the atom gets only its hash and form. */
@inline
function readAtomInto(atom: usize, flavour: u32, bytes: u32, fits: bool): usize {
  let hash = (atomOf(atom).form = (bytes << 2) | flavour);
  for (let at: u32 = 0; at < bytes; at += 4) {
    const word = readWord();
    if (fits) store<u32>(atom + at, word, ATOM_DATA);
    hash = mix(hash, word);
  }
  atomOf(atom).hash = mix(hash, 0);
  return atom;
}

function readAtom(flavour: u32): usize {
  const bytes = readWord();
  const isShort = bytes <= <u32>SHORT_ATOM_BYTES;
  const atom = isShort ? __ebb_root_get(Root.Probe) : allocate(Kind.Atom, ATOM_DATA + ((bytes + 3) & ~3));
  readAtomInto(atom, flavour, bytes, true);
  return isShort ? intern(atom) : atom;
}

export function newBytes(variety: u32, bytes: u32): usize {
  const object = allocate(Kind.Bytes, BYTES_DATA + bytes);
  store<u32>(object, variety);
  return object;
}

function readBytes(variety: u32): usize {
  const bytes = readWord();
  const object = newBytes(variety, bytes);
  // The last word may reach into the allocator's padding.
  for (let at: u32 = 0; at < bytes; at += 4) store<u32>(object + at, readWord(), BYTES_DATA);
  return object;
}

export function readShape(slot: u32): usize {
  const count = <i32>readWord();
  if (count == KNOWN_SHAPE) return __ebb_load(__ebb_root_get(Root.Shapes), slot << SLOT_SHIFT);
  const keys = newSlots(count);
  for (let index = 0; index < count; index++)
    __ebb_store(keys, index << SLOT_SHIFT, readAtom(readWord() >> ARGUMENT_SHIFT));
  const shape = shapeWithKeys(keys);
  __ebb_store(__ebb_root_get(Root.Shapes), slot << SLOT_SHIFT, shape);
  return shape;
}

function readObject(op: i32, argument: u32): usize {
  if (op == Op.Record) {
    const shape = readShape(argument);
    return newRecord(shape, slotCountOf(keysOf(shape)));
  }
  if (op == Op.List) return newList(argument);
  if (op == Op.Date) return readEightBytesInto(allocate(Kind.Date, 8));
  if (op == Op.Bytes) return readBytes(argument);
  if (argument == Kind.List) return newSparseList(readWord(), readWord());
  return argument == Kind.Record ? newRecord(newTable(Kind.Map, readWord()), 0) : newTable(argument, readWord());
}

/** A container comes back with nothing in it. */
function readItem(word: u32, made: usize): Value {
  const argument = word >> ARGUMENT_SHIFT;
  const op = opOf(word);
  if (op == Op.Atom) return readAtom(argument);
  if (op == Op.Float) return readEightBytesInto(allocate(Kind.Float, 8));
  if (op == Op.Handle) return objectAt(argument);
  if (op == Op.Made) return __ebb_load(made, argument << SLOT_SHIFT);
  if (op == Op.Stashed)
    return argument ? __ebb_load(__ebb_root_get(Root.Texts), (argument - 1) << SLOT_SHIFT) : unstash();
  if (op == Op.Frozen) return newPlace(objectAt(argument), readWord());
  const object = readObject(op, argument);
  __ebb_store(made, madeCount++ << SLOT_SHIFT, object);
  return object;
}

/** The table of a Map, a Set, a dictionary or a sparse array. */
@inline
export function tableOf(container: usize): usize {
  return kindOf(container) <= Kind.List ? __ebb_load(container, BODY) : container;
}

/** Where in its slots the container that `slotsOf` last saw has its first value. */
let firstSlot: u32 = 0;

function slotsOf(container: usize): usize {
  if (kindOf(container) == Kind.List && !isSparse(container)) {
    firstSlot = FIRST_ELEMENT;
    return backingOf(container);
  }
  firstSlot = FIRST_FIELD;
  if (kindOf(container) == Kind.Record && isShape(__ebb_load(container, BODY))) return container;
  firstSlot = 0;
  const current = storeOf(tableOf(container));
  return current ? current.entries : 0;
}

function fill(outermost: usize, made: usize): void {
  let slots = slotsOf(outermost);
  let next = firstSlot;
  for (let word = readWord(); word != Op.End << 1; word = readWord()) {
    const op = opOf(word);
    if (isImmediate(word)) {
      store<u32>(slots + (next++ << SLOT_SHIFT), word);
    } else if (op == Op.Resume) {
      slots = slotsOf(__ebb_load(made, (word >> ARGUMENT_SHIFT) << SLOT_SHIFT));
      next = firstSlot + readWord();
    } else if (op == Op.Bare) {
      setTraits(__ebb_load(made, (word >> ARGUMENT_SHIFT) << SLOT_SHIFT), BARE);
    } else if (op == Op.Extend) {
      const record = readItem(readWord(), made);
      extendList(__ebb_load(made, (word >> ARGUMENT_SHIFT) << SLOT_SHIFT), record);
      slots = slotsOf(record);
      next = firstSlot;
    } else if (op == Op.Seal) {
      seal(tableOf(__ebb_load(made, (word >> ARGUMENT_SHIFT) << SLOT_SHIFT)));
    } else {
      const item = readItem(word, made);
      setValueAt(slots, next++, item);
      if (op < Op.Record) continue;
      slots = slotsOf(item);
      next = firstSlot;
    }
  }
}

@inline
function readValueFrom(word: u32, made: usize): Value {
  if (isImmediate(word)) return __ebb_reference(word);
  const value = readItem(word, made);
  if (opOf(word) >= Op.Record) fill(value, made);
  return value;
}

export function readValue(made: usize): Value {
  return readValueFrom(readWord(), made);
}

/** Reads the key that begins a tape. A string or number allocates nothing, and must go through `lastingKey`. */
export function readKey(made: usize): Value {
  const word = readWord();
  if (word == Op.Float << 1) return readEightBytesInto(__ebb_root_get(Root.FloatKey));
  if (isImmediate(word) || opOf(word) != Op.Atom) return readValueFrom(word, made);
  const bytes = readWord();
  return readAtomInto(__ebb_root_get(Root.AtomKey), word >> ARGUMENT_SHIFT, bytes, bytes <= <u32>KEY_PROBE_BYTES);
}
