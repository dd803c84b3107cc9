// What the host can ask of arrays, and of channels, which are arrays with a limit and a signal.

import { objectAt, reserveHandle } from "../crossing/handles";
import { isExpected } from "./keyed";
import {
  FIRST_ELEMENT,
  backingOf,
  copyElements,
  elementAt,
  lengthOf,
  newList,
  replaceRange,
  setElementAt,
  trim,
} from "../values/list";
import { lock, unlock } from "../base/lock";
import { deliver } from "../crossing/mailbox";
import { BYTES_DATA, Constant, Kind, Offer, Variety } from "../protocol";
import { allocate } from "../base/slots";
import { newBytes, readValue, rewind } from "../crossing/tape";

export function length(handle: u32): u32 {
  return lengthOf(objectAt(handle));
}

export function element(handle: u32, index: u32): u32 {
  return deliver(elementAt(objectAt(handle), index));
}

export function hasElement(handle: u32, index: u32): bool {
  return elementAt(objectAt(handle), index) != Constant.Hole;
}

export function setElement(handle: u32, index: u32): void {
  const value = readValue(rewind());
  const list = objectAt(handle);
  lock(list);
  setElementAt(list, index, value);
  unlock(list);
}

export function deleteElement(handle: u32, index: u32): void {
  const list = objectAt(handle);
  lock(list);
  if (index < lengthOf(list)) setElementAt(list, index, Constant.Hole);
  unlock(list);
}

/** The tape has the expected value and its replacement. Returns what was there. */
export function exchangeElement(handle: u32, index: u32): u32 {
  const made = rewind();
  const expected = readValue(made);
  const replacement = readValue(made);
  const list = objectAt(handle);
  reserveHandle();
  lock(list);
  const found = elementAt(list, index);
  if (isExpected(found, expected)) setElementAt(list, index, replacement);
  unlock(list);
  return deliver(found);
}

export function setLength(handle: u32, wanted: u32): void {
  const list = objectAt(handle);
  lock(list);
  const current = lengthOf(list);
  if (wanted > current) setElementAt(list, wanted - 1, Constant.Hole);
  else trim(list, 0, current - wanted);
  unlock(list);
}

/** Returns the new length. */
export function push(handle: u32): u32 {
  const value = readValue(rewind());
  const list = objectAt(handle);
  lock(list);
  const index = lengthOf(list);
  setElementAt(list, index, value);
  unlock(list);
  return index + 1;
}

/** Removes and returns an element at one end, or a hole if there is none. */
export function take(handle: u32, fromFront: bool): u32 {
  const list = objectAt(handle);
  reserveHandle();
  lock(list);
  const count = lengthOf(list);
  const value = elementAt(list, fromFront ? 0 : count - 1);
  if (count) trim(list, <u32>fromFront, <u32>!fromFront);
  unlock(list);
  return deliver(value);
}

/** The tape has an array of items. Returns the new length. */
export function insert(handle: u32, atFront: bool): u32 {
  const items = readValue(rewind());
  const list = objectAt(handle);
  lock(list);
  replaceRange(list, atFront ? 0 : lengthOf(list), 0, items);
  const count = lengthOf(list);
  unlock(list);
  return count;
}

/** The tape has an array of items. The arguments are whole or infinite. Returns an array of what was removed. */
export function splice(handle: u32, start: f64, count: f64): u32 {
  const items = readValue(rewind());
  const list = objectAt(handle);
  reserveHandle();
  lock(list);
  const total = <f64>lengthOf(list);
  const at = <u32>(start < 0 ? max(total + start, 0) : min(start, total));
  const removedCount = <u32>min(max(count, 0), total - <f64>at);
  const removed = newList(removedCount);
  copyElements(backingOf(removed), FIRST_ELEMENT, list, at, removedCount);
  replaceRange(list, at, removedCount, items);
  unlock(list);
  return deliver(removed);
}

@final @unmanaged
class Channel {
  private backingSlot: usize;
  private lockWord: u32;
  private signalSlot: usize;
  /** 0 once it is closed. */
  limit: u32;
}

export function newChannel(limit: u32): u32 {
  const channel = allocate(Kind.Channel, offsetof<Channel>());
  changetype<Channel>(channel).limit = limit;
  __ebb_store(channel, offsetof<Channel>("signalSlot"), newBytes(Variety.Condition, 8));
  return deliver(channel);
}

/** The address of two words that never move, and live as long as the channel. */
export function signalOf(handle: u32): u32 {
  return <u32>__ebb_load(objectAt(handle), offsetof<Channel>("signalSlot")) + BYTES_DATA;
}

export function offer(handle: u32): Offer {
  const value = readValue(rewind());
  const channel = objectAt(handle);
  lock(channel);
  const count = lengthOf(channel);
  const limit = changetype<Channel>(channel).limit;
  if (count < limit) setElementAt(channel, count, value);
  unlock(channel);
  return count < limit ? Offer.Taken : limit ? Offer.Full : Offer.Closed;
}

export function limitOf(handle: u32): u32 {
  return atomic.load<u32>(objectAt(handle), offsetof<Channel>("limit"));
}

export function closeChannel(handle: u32): void {
  const channel = objectAt(handle);
  lock(channel);
  changetype<Channel>(channel).limit = 0;
  unlock(channel);
}
