// What the host can ask of records, Maps and Sets. Keys and values to store arrive on the tape.

import { SLOT_SHIFT } from "../../layout/heap";
import { lastingKey, same } from "../values/atom";
import { objectAt } from "../crossing/handles";
import { bearerOf } from "../base/identity";
import { lock, unlock } from "../base/lock";
import { refuseUnder, restrictionOf, setTraits, traitsOf } from "../base/traits";
import { deliver, mailWords, mailbox, prepareToDeliver, serialOf, stash } from "../crossing/mailbox";
import { BARE, Constant, Kind, MAIL_HINT, MAIL_SERIAL, Restriction } from "../protocol";
import { fieldAt, isShape, recordGet, recordPut, recordRemove, setFieldAt } from "../values/record";
import { keysOf, shapeAt } from "../values/shape";
import { BODY, Value, kindOf, slotCountOf, valueAt } from "../base/slots";
import { indexAfter, storeOf, storedKey, tableGet, tablePut, tableRemove, tableSize } from "../values/table";
import { readKey, readValue, rewind, tableOf } from "../crossing/tape";

/**
 * The id of a record's or struct's shape, or 0 for a dictionary. Mails the number of keys, then 1 if any is deleted
 * plus BARE for a null prototype.
 */
export function describe(handle: u32): f64 {
  const object = objectAt(handle);
  const body = __ebb_load(object, BODY);
  const bare = traitsOf(object) & BARE;
  mailWords(0, bare);
  if (!isShape(body)) return 0;
  const count = slotCountOf(keysOf(body));
  let hasHoles = false;
  if (kindOf(object) == Kind.Record) {
    for (let index: u32 = 0; index < count; index++) hasHoles = hasHoles || fieldAt(object, index) == Constant.Hole;
  }
  mailWords(count, (<u32>hasHoles) | bare);
  return shapeAt(body).id;
}

export function keyAt(handle: u32, index: u32): u32 {
  const body = __ebb_load(objectAt(handle), BODY);
  return isShape(body) ? deliver(__ebb_load(keysOf(body), index << SLOT_SHIFT)) : Constant.Stale;
}

export function field(handle: u32, index: u32): u32 {
  const record = objectAt(handle);
  const value = isShape(__ebb_load(record, BODY)) ? fieldAt(record, index) : 0;
  return value ? deliver(value) : Constant.Stale;
}

/** If the property is no longer at that index, stashes the value and returns false. */
export function setField(handle: u32, index: u32): bool {
  const value = readValue(rewind());
  const record = objectAt(handle);
  lock(record);
  const isThere = isShape(__ebb_load(record, BODY)) && fieldAt(record, index) != Constant.Hole;
  if (isThere) refuseUnder(record, Restriction.NoWriting);
  if (isThere) setFieldAt(record, index, value);
  else stash(value);
  unlock(record);
  return isThere;
}

function getIn(container: usize, key: Value): Value {
  return kindOf(container) == Kind.Record ? recordGet(container, key) : tableGet(container, key);
}

function putIn(container: usize, key: Value, value: Value): bool {
  if (restrictionOf(container))
    refuseUnder(container, getIn(container, key) == Constant.Hole ? Restriction.NoAdding : Restriction.NoWriting);
  return kindOf(container) == Kind.Record ? recordPut(container, key, value) : tablePut(container, key, value);
}

export function lookup(handle: u32): u32 {
  return deliver(getIn(objectAt(handle), readKey(rewind())));
}

export function contains(handle: u32): bool {
  return getIn(objectAt(handle), readKey(rewind())) != Constant.Hole;
}

/** Makes the long key on the tape a recent text, as the table's own atom if it has one. Returns its serial number. */
export function rememberKey(handle: u32): u32 {
  const key = readKey(rewind());
  const table = tableOf(objectAt(handle));
  const stored = isShape(table) ? <Value>0 : storedKey(table, key);
  return serialOf(stored ? stored : lastingKey(key));
}

/** Returns whether the key was there. */
export function put(handle: u32): bool {
  const made = rewind();
  const key = readKey(made);
  const value = readValue(made);
  const container = objectAt(handle);
  lock(container);
  const wasThere = putIn(container, key, value);
  unlock(container);
  return wasThere;
}

/** Returns the value that the key then has. */
export function putIfAbsent(handle: u32): u32 {
  const made = rewind();
  const key = readKey(made);
  const offered = readValue(made);
  const table = objectAt(handle);
  lock(table);
  const found = tableGet(table, key);
  const value = found == Constant.Hole ? offered : found;
  prepareToDeliver(value);
  if (found == Constant.Hole) tablePut(table, key, value);
  unlock(table);
  return deliver(value);
}

export function traits(handle: u32): u32 {
  return traitsOf(objectAt(handle));
}

/** For an array too. */
export function restrict(handle: u32, restriction: u32): void {
  const object = objectAt(handle);
  lock(object);
  if (restriction > restrictionOf(object)) setTraits(object, (traitsOf(object) & BARE) | restriction);
  unlock(object);
  // A write to an array's named property has another lock, and must not land after this returns.
  const bearer = bearerOf(object);
  lock(bearer);
  unlock(bearer);
}

export function remove(handle: u32): bool {
  const key = readKey(rewind());
  const container = objectAt(handle);
  lock(container);
  if (restrictionOf(container) && getIn(container, key) != Constant.Hole)
    refuseUnder(container, Restriction.NoRemoving);
  const wasThere = kindOf(container) == Kind.Record ? recordRemove(container, key) : tableRemove(container, key);
  unlock(container);
  return wasThere;
}

/** What is not there counts as undefined. */
@inline
export function isExpected(found: Value, expected: Value): bool {
  return same(found == Constant.Hole ? <Value>Constant.Undefined : found, expected);
}

/** The tape has the key, the expected value and its replacement. Returns what was there. */
export function exchangeEntry(handle: u32): u32 {
  const made = rewind();
  const key = readKey(made);
  const expected = readValue(made);
  const replacement = readValue(made);
  const container = objectAt(handle);
  lock(container);
  const found = getIn(container, key);
  prepareToDeliver(found);
  if (isExpected(found, expected)) putIn(container, key, replacement);
  unlock(container);
  return deliver(found);
}

export function size(handle: u32): u32 {
  return tableSize(objectAt(handle));
}

export function clear(handle: u32): void {
  const table = objectAt(handle);
  lock(table);
  __ebb_store(table, BODY, 0);
  unlock(table);
}

/**
 * Returns the key of the first entry after `serial`, or a hole. Mails the `serial` and `hint` for the next call, and
 * may stash the value.
 */
export function advance(handle: u32, serial: f64, hint: u32, wantsValue: bool): u32 {
  const current = storeOf(tableOf(objectAt(handle)));
  if (!current) return Constant.Hole;
  for (let index = indexAfter(current, serial, hint), used = current.used; index < used;) {
    const key = valueAt(current.entries, index << 1);
    const value = valueAt(current.entries, (index << 1) + 1);
    if (!key || !value || !current.isLive(index)) {
      // The last entry may have been hidden because it was being added, which is over if another has followed.
      if (index + 1 < used || current.used == used) index++;
      else used = current.used;
      continue;
    }
    if (wantsValue) stash(value);
    store<f64>(mailbox, abs(current.link(index).serial), MAIL_SERIAL);
    store<u32>(mailbox, index + 1, MAIL_HINT);
    return deliver(key);
  }
  return Constant.Hole;
}
