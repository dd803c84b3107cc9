// What the host can ask of structs. A struct is its shape, its reference fields, then a 64-bit cell
// for each number. Every access is one atomic instruction, so there is no lock. A Date is one cell.
//
// The one key of a struct's shape is its declaration. A frozen struct's has it twice.

import { SLOT_SHIFT } from "../../layout/heap";
import { same } from "../values/atom";
import { objectAt } from "../crossing/handles";
import { deliver, prepareToDeliver } from "../crossing/mailbox";
import { ARGUMENT_SHIFT, Kind, Restriction } from "../protocol";
import { keysOf, shapeAfterAdding } from "../values/shape";
import { refuseChange } from "../base/host";
import {
  BODY,
  Value,
  allocate,
  compareExchange,
  kindOf,
  publish,
  setValueAt,
  slotCountOf,
  valueAt,
} from "../base/slots";
import { readShape, readValue, readWord, rewind } from "../crossing/tape";

/** The tape has the shape, the references, then the cells. */
export function newStruct(references: u32, firstCell: u32, bytes: u32): u32 {
  const made = rewind();
  const struct = allocate(Kind.Struct + references, bytes);
  __ebb_store(struct, BODY, readShape(readWord() >> ARGUMENT_SHIFT));
  for (let slot: u32 = 1; slot <= references; slot++) setValueAt(struct, slot, readValue(made));
  for (let offset = firstCell; offset < bytes; offset += 4) store<u32>(struct + offset, readWord());
  return deliver(struct);
}

@inline
function isFrozen(shape: usize): bool {
  return slotCountOf(keysOf(shape)) > 1;
}

export function freezeStruct(handle: u32): void {
  const struct = objectAt(handle);
  const shape = __ebb_load(struct, BODY);
  if (!isFrozen(shape)) publish(struct, BODY, shapeAfterAdding(shape, valueAt(keysOf(shape), 0)));
}

@inline
function writableAt(handle: u32): usize {
  const object = objectAt(handle);
  if (kindOf(object) != Kind.Date && isFrozen(__ebb_load(object, BODY))) refuseChange(Restriction.NoWriting);
  return object;
}

export function cell(handle: u32, offset: u32): f64 {
  return reinterpret<f64>(atomic.load<u64>(objectAt(handle) + offset));
}

/** NaN has many encodings, and exchange compares bits. */
@inline
function bitsOf(value: f64): u64 {
  return value == value ? reinterpret<u64>(value) : 0x7ff8000000000000;
}

export function setCell(handle: u32, offset: u32, value: f64): void {
  atomic.store<u64>(writableAt(handle) + offset, bitsOf(value));
}

export function exchangeCell(handle: u32, offset: u32, expected: f64, replacement: f64): f64 {
  return reinterpret<f64>(atomic.cmpxchg<u64>(writableAt(handle) + offset, bitsOf(expected), bitsOf(replacement)));
}

export function member(handle: u32, slot: u32): u32 {
  return deliver(valueAt(objectAt(handle), slot));
}

/** The tape has the replacement, after the expected value if `isConditional`. Returns what was there, if that is so. */
export function exchangeMember(handle: u32, slot: u32, isConditional: bool): u32 {
  const made = rewind();
  const expected = isConditional ? readValue(made) : <Value>0;
  const replacement = readValue(made);
  const struct = writableAt(handle);
  while (true) {
    // Equal strings may be different objects, so the comparison that counts comes first.
    const found = valueAt(struct, slot);
    if (isConditional) prepareToDeliver(found);
    const isRefused = isConditional && !same(found, expected);
    if (isRefused || compareExchange(struct + (slot << SLOT_SHIFT), found, replacement) == found)
      return isConditional ? deliver(found) : 0;
  }
}
