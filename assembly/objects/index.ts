// The object runtime: JavaScript's values in the collected heap. Each thread has its own instance.
// It is written against the markers, like any program, and has no static data.

import "../std/runtime/markers";
import { ATOM_CACHE_SLOTS } from "./values/atom";
import { LEAST_HANDLES, objectAt, releaseHandle, resizeHandles } from "./crossing/handles";
import { sharedBlock } from "./base/host";
import { deliver, mailbox, openMailbox, unstash } from "./crossing/mailbox";
import {
  ATOM_DATA,
  KEY_PROBE_BYTES,
  Kind,
  MAIL_WINDOW,
  Root,
  SHAPE_SLOTS,
  SHARED_ROOT,
  SHARED_SHAPES,
  SHORT_ATOM_BYTES,
} from "./protocol";
import { newRecord } from "./values/record";
import { shapeWithKeys } from "./values/shape";
import { allocate, compareExchange, fillSlots, newSlots } from "./base/slots";
import { closeReserve, openReserve } from "./base/thrift";
import { newBytes, readValue, rewind } from "./crossing/tape";

export { shrinkHandles } from "./crossing/handles";
export {
  advance,
  clear,
  contains,
  describe,
  exchangeEntry,
  field,
  keyAt,
  lookup,
  put,
  putIfAbsent,
  rememberKey,
  remove,
  restrict,
  setField,
  size,
  traits,
} from "./operations/keyed";
export * from "./operations/frozen";
export { closeChannel, limitOf, newChannel, offer, signalOf } from "./operations/channel";
export * from "./operations/list";
export { abandon } from "./base/lock";
export { forgetTexts, moreText } from "./crossing/mailbox";
export * from "./operations/struct";
export { beginRestore, endRestore, restoreSome } from "./restoring/restore";

/** Sets up this thread, and the heap too if it is the first. Returns the mailbox's address. */
export function open(): u32 {
  resizeHandles(LEAST_HANDLES);
  openReserve();
  openMailbox();
  __ebb_root_set(Root.Shapes, newSlots(SHAPE_SLOTS));
  __ebb_root_set(Root.Atoms, newSlots(ATOM_CACHE_SLOTS));
  __ebb_root_set(Root.Probe, allocate(Kind.Atom, ATOM_DATA + SHORT_ATOM_BYTES));
  __ebb_root_set(Root.AtomKey, allocate(Kind.Atom, ATOM_DATA + KEY_PROBE_BYTES));
  __ebb_root_set(Root.FloatKey, allocate(Kind.Float, 8));
  if (!__ebb_load(sharedBlock, SHARED_SHAPES)) compareExchange(sharedBlock + SHARED_SHAPES, 0, newSlots(SHAPE_SLOTS));
  if (!__ebb_load(sharedBlock, SHARED_ROOT))
    compareExchange(sharedBlock + SHARED_ROOT, 0, newRecord(shapeWithKeys(newSlots(0)), 14));
  closeReserve();
  return mailbox;
}

export function root(): u32 {
  return deliver(__ebb_load(sharedBlock, SHARED_ROOT));
}

export function build(): u32 {
  return deliver(readValue(rewind()));
}

export function stashed(): u32 {
  return deliver(unstash());
}

/** A mutex or a condition. */
export function newSignal(variety: u32): u32 {
  return deliver(newBytes(variety, 8));
}

/** A handle for an object of the program. */
export function adopt(instance: usize): u32 {
  return deliver(instance);
}

export function addressOf(handle: u32): usize {
  return objectAt(handle);
}

/** The handles are in the mailbox's window. */
export function release(count: u32): void {
  for (let index: u32 = 0; index < count; index++) releaseHandle(load<u32>(mailbox + (index << 2), MAIL_WINDOW));
}

export function emptyCaches(): void {
  fillSlots(__ebb_root_get(Root.Atoms), 0, ATOM_CACHE_SLOTS, 0);
  fillSlots(__ebb_root_get(Root.Shapes), 0, SHAPE_SLOTS, 0);
  fillSlots(__ebb_load(sharedBlock, SHARED_SHAPES), 0, SHAPE_SLOTS, 0);
}
