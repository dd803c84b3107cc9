// Plain objects. A record has a shape and a slot for each key, or else a table: it is a dictionary.
//
// Until it becomes a dictionary, which is for good, a key keeps its index: shapes only grow, and a
// deleted property leaves a hole. So the host may cache indices without checking the shape.

import { SLOT_SHIFT } from "../../layout/heap";
import { atomOf } from "./atom";
import { allocateIdentified } from "../base/identity";
import {
  Constant,
  FIRST_FIELD,
  Flavour,
  IDENTITY,
  Kind,
  MAX_SHAPE_KEYS,
  MAX_SHAPE_KEY_LENGTH,
  OVERFLOW,
} from "../protocol";
import { indexOfKey, keysOf, shapeAfterAdding } from "./shape";
import {
  BODY,
  Value,
  copySlots,
  fence,
  fillSlots,
  kindOf,
  newSlots,
  publish,
  setValueAt,
  slotCountOf,
  valueAt,
} from "../base/slots";
import { newTable, tableGet, tablePut, tableRemove } from "./table";

export function newRecord(body: usize, fields: u32): usize {
  // Takes the slots that the allocator's rounding would waste.
  const record = allocateIdentified(Kind.Record, (FIRST_FIELD + ((fields + 1) | 3) - 1) << SLOT_SHIFT);
  __ebb_store(record, BODY, body);
  return record;
}

@inline
export function isShape(body: usize): bool {
  return kindOf(body) == Kind.Shape;
}

@inline
function inlineFields(record: usize): u32 {
  return slotCountOf(record) - FIRST_FIELD;
}

/** 0 if the record has become a dictionary. */
@inline
export function fieldAt(record: usize, index: u32): Value {
  if (index < inlineFields(record)) return valueAt(record, FIRST_FIELD + index);
  const overflow = __ebb_load(record, OVERFLOW);
  index -= inlineFields(record);
  return overflow && index < slotCountOf(overflow) ? valueAt(overflow, index) : 0;
}

export function setFieldAt(record: usize, index: u32, value: Value): void {
  if (index < inlineFields(record)) setValueAt(record, FIRST_FIELD + index, value);
  else setValueAt(__ebb_load(record, OVERFLOW), index - inlineFields(record), value);
}

function addField(record: usize, shape: usize, key: Value, value: Value): void {
  const index = slotCountOf(keysOf(shape));
  const longer = shapeAfterAdding(shape, key);
  const overflow = __ebb_load(record, OVERFLOW);
  const spilled = overflow ? slotCountOf(overflow) : 0;
  if (index == inlineFields(record) + spilled) {
    const larger = newSlots((spilled << 1) + 2);
    copySlots(larger, 0, overflow, 0, spilled);
    publish(record, OVERFLOW, larger);
  }
  setFieldAt(record, index, value);
  publish(record, BODY, longer);
}

function becomeDictionary(record: usize, shape: usize): usize {
  const table = newTable(Kind.Map, 0);
  const keys = keysOf(shape);
  for (let index: u32 = 0; index < slotCountOf(keys); index++) {
    const value = fieldAt(record, index);
    if (value != Constant.Hole) tablePut(table, __ebb_load(keys, index << SLOT_SHIFT), value);
  }
  publish(record, BODY, table);
  __ebb_store(record, OVERFLOW, 0);
  fillSlots(record, FIRST_FIELD, inlineFields(record), 0);
  return table;
}

export function recordGet(record: usize, key: Value): Value {
  let value: Value;
  do {
    const body = __ebb_load(record, BODY);
    if (!isShape(body)) return tableGet(body, key);
    const index = indexOfKey(body, key);
    value = index < 0 ? <Value>Constant.Hole : fieldAt(record, index);
  } while (!value);
  return value;
}

/** Returns whether the key was there. */
export function recordPut(record: usize, key: Value, value: Value): bool {
  const body = __ebb_load(record, BODY);
  if (!isShape(body)) return tablePut(body, key, value);
  const index = indexOfKey(body, key);
  if (index >= 0 && fieldAt(record, index) != Constant.Hole) {
    setFieldAt(record, index, value);
    return true;
  }
  const keyLength = atomOf(key).bytes >> (<u32>(atomOf(key).flavour == Flavour.Utf16));
  const fits = slotCountOf(keysOf(body)) < <u32>MAX_SHAPE_KEYS && keyLength <= <u32>MAX_SHAPE_KEY_LENGTH;
  // A key that comes back belongs at the end, where its old index cannot put it.
  if (index < 0 && fits) addField(record, body, key, value);
  else tablePut(becomeDictionary(record, body), key, value);
  return false;
}

export function recordRemove(record: usize, key: Value): bool {
  const body = __ebb_load(record, BODY);
  if (!isShape(body)) return tableRemove(body, key);
  const index = indexOfKey(body, key);
  if (index >= 0) setFieldAt(record, index, Constant.Hole);
  return index >= 0;
}

/** Gives a list, locked or unknown to other threads, the new record that is to have its named properties. */
export function extendList(list: usize, record: usize): void {
  store<u32>(record, load<u32>(list, IDENTITY), IDENTITY);
  fence(list);
  setValueAt(list, IDENTITY >> SLOT_SHIFT, record);
}
