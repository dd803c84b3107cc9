// Records that all threads share, whose fields keep changing between absent, raw and reference.
// Beside each field lies what it should hold: its raw bits, or its leaf's serial.

import { Leaf, checkLeaf, keepDecoy, nap, pickDecoy, random, readBits, writeBits } from "./common";

const FIELDS = 6;
/** A reference in every shape, which threads read without the lock. */
const STEADY_OFFSET = 4;
const FIELDS_OFFSET = 8;
const EXPECTED_OFFSET = FIELDS_OFFSET + 4 * FIELDS;
const RECORD_BYTES = EXPECTED_OFFSET + 4 * FIELDS;
const STEADY_SERIAL = 7;

/** The test adds a type for each set of reference fields: this id plus a bit for each. */
let firstType = 0;

export function useTypesFrom(typeId: i32): void {
  firstType = typeId;
}

@final @unmanaged
class Fields {
  @inline static of(record: Object): Fields {
    return changetype<Fields>(record);
  }

  @inline get references(): i32 {
    return readBits(changetype<usize>(this) - 8) - firstType;
  }

  @inline isReference(field: i32): bool {
    return ((this.references >> field) & 1) != 0;
  }

  @inline bits(field: i32): u32 {
    return readBits(changetype<usize>(this) + FIELDS_OFFSET + (field << 2));
  }

  @inline leaf(field: i32): Leaf {
    return changetype<Leaf>(__ebb_load(changetype<usize>(this), FIELDS_OFFSET + (field << 2)));
  }

  @inline expected(field: i32): u32 {
    return readBits(changetype<usize>(this) + EXPECTED_OFFSET + (field << 2));
  }

  @inline setRaw(field: i32, bits: u32): void {
    this.become(this.references & ~(1 << field));
    writeBits(changetype<usize>(this) + FIELDS_OFFSET + (field << 2), bits);
    writeBits(changetype<usize>(this) + EXPECTED_OFFSET + (field << 2), bits);
  }

  @inline setLeaf(field: i32, leaf: Leaf): void {
    this.become(this.references | (1 << field));
    __ebb_store(changetype<usize>(this), FIELDS_OFFSET + (field << 2), changetype<usize>(leaf));
    writeBits(changetype<usize>(this) + EXPECTED_OFFSET + (field << 2), leaf.serial);
  }

  @inline private become(references: i32): void {
    if (references != this.references) __ebb_reshape(changetype<usize>(this), firstType + references);
  }
}

function newLeaf(): Leaf {
  return new Leaf(random(1 << 30));
}

export function newRecord(): Object {
  const record = changetype<Object>(__ebb_alloc(RECORD_BYTES, firstType));
  __ebb_store(changetype<usize>(record), STEADY_OFFSET, changetype<usize>(new Leaf(STEADY_SERIAL)));
  for (let field = random(FIELDS); field < FIELDS; field++) Fields.of(record).setLeaf(field, newLeaf());
  return record;
}

export function checkSteadyField(record: Object): void {
  checkLeaf(changetype<Leaf>(__ebb_load(changetype<usize>(record), STEADY_OFFSET)), STEADY_SERIAL);
}

/** Leaves references alone, as loading one would heal it before the collector can. */
function checkRawFields(fields: Fields): void {
  for (let field = 0; field < FIELDS; field++) {
    assert(fields.isReference(field) || fields.bits(field) == fields.expected(field), "Raw bits were changed");
  }
}

export function checkRecord(record: Object): void {
  const fields = Fields.of(record);
  checkSteadyField(record);
  checkRawFields(fields);
  for (let field = 0; field < FIELDS; field++) {
    if (fields.isReference(field)) checkLeaf(fields.leaf(field), fields.expected(field));
  }
}

/** Each reference becomes the very bits that it was stored as, which a late healer would take for its own. */
function freezeReferences(fields: Fields): void {
  for (let field = 0; field < FIELDS; field++) {
    if (!fields.isReference(field)) continue;
    keepDecoy(fields.bits(field));
    fields.setRaw(field, fields.bits(field));
  }
}

/** For a while the leaf's only reference is on a stack that may have been scanned already. */
function carryLeaf(fields: Fields, field: i32): void {
  const leaf = fields.leaf(field);
  fields.setRaw(field, pickDecoy());
  if (!random(16)) nap();
  fields.setLeaf(random(FIELDS), leaf);
}

export function changeRecord(record: Object): void {
  const fields = Fields.of(record);
  const field = random(FIELDS);
  const roll = random(16);
  checkRawFields(fields);
  if (roll < 7) fields.setLeaf(field, newLeaf());
  else if (roll < 10) fields.setRaw(field, pickDecoy());
  else if (roll < 11) fields.setRaw(field, 0);
  else if (roll < 13) freezeReferences(fields);
  else if (roll < 15 && fields.isReference(field)) carryLeaf(fields, field);
  else checkRecord(record);
}
