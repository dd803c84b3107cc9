// The store barrier only writes to two short logs of its own thread. An atomic operation there would
// wait for every cache miss of the stores before it; in a batch, the misses overlap.
//
// A thread's logs are emptied when they are full and whenever it answers a handshake. So a mark sees
// all that was logged before it began or tried to end, and no logged slot moves or is freed.

import { SLOT_SHIFT } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { bitOf } from "../base/bits";
import { CHECKED, assertInvariant } from "../base/invariants";
import { keepLoaded } from "../base/prefetch";
import { ADDRESS_BYTES, Slot, Stored } from "../base/slot";
import { shade } from "../grey/grey";
import { old, young } from "../memory/generation";
import { granuleOf, isCurrent, isOld, objectIn, pageOf } from "../memory/page";
import { SLOT_WORD_SHIFT, isInSameWord, rememberInWord } from "../memory/remembered-set";
import { tables } from "../memory/tables";
import { isOnTheMove } from "../relocate/forwarding";
import { isPlain, resolve } from "../relocate/load-barrier";
import { Thread, fence, self } from "../threads/thread";
import { settleNewborn } from "./newborn";

const LOG_BYTES: u32 = 512;
export const BOTH_LOGS_BYTES = 2 * LOG_BYTES;

function flushSlots(thread: Thread): void {
  const start = thread.logs,
    end = start + thread.loggedSlotBytes;
  let loaded: u64 = 0;
  for (let entry = start; entry < end; entry += ADDRESS_BYTES)
    loaded ^= tables.remembered.word(load<u32>(entry) >> SLOT_WORD_SHIFT);
  keepLoaded(<u32>loaded);

  for (let entry = start; entry < end;) {
    const slot = load<u32>(entry);
    if (CHECKED) assertInvariant(Invariant.Remembered, isOld(pageOf(slot)), slot);
    let bits: u64 = 0;
    for (; entry < end && isInSameWord(load<u32>(entry), slot); entry += ADDRESS_BYTES)
      bits |= bitOf(load<u32>(entry) >> SLOT_SHIFT);
    rememberInWord(slot, bits);
  }
  thread.loggedSlotBytes = 0;
}

function shadeLogged(stored: Stored): void {
  if (isCurrent(stored) || isPlain(stored) || !isOnTheMove(stored)) shade(objectIn(resolve(stored)));
}

function flushOverwritten(thread: Thread): void {
  const start = thread.logs + LOG_BYTES,
    end = start + thread.loggedValueBytes;
  if (young.isMarking || old.isMarking) {
    let loaded: u64 = 0;
    for (let entry = start; entry < end; entry += ADDRESS_BYTES)
      loaded ^= tables.marks.word(granuleOf(objectIn(load<u32>(entry))) >> 6);
    keepLoaded(<u32>loaded);
    for (let entry = start; entry < end; entry += ADDRESS_BYTES) shadeLogged(load<u32>(entry));
  }
  thread.loggedValueBytes = 0;
}

function emptyLogs(thread: Thread): void {
  // remembered: a plain store that is still on its way could otherwise be missed by a marker that takes its bit.
  fence();
  flushSlots(thread);
  flushOverwritten(thread);
}

/** Only at one of the thread's safepoints. */
export function flushLogs(thread: Thread): void {
  settleNewborn(thread);
  emptyLogs(thread);
}

@inline
export function logSlot(slot: Slot): void {
  const thread = self;
  store<usize>(thread.logs + thread.loggedSlotBytes, slot);
  thread.loggedSlotBytes += ADDRESS_BYTES;
}

/** Does not branch on the value, so the thread runs on while the load misses the cache. */
@inline
export function logOverwritten(stored: Stored): void {
  const thread = self;
  store<u32>(thread.logs + thread.loggedValueBytes, stored, LOG_BYTES);
  thread.loggedValueBytes += ADDRESS_BYTES;
}

/** Call before a store's entries are logged. */
@inline
export function ensureLogRoom(): void {
  if ((self.loggedSlotBytes | self.loggedValueBytes) & LOG_BYTES) emptyLogs(self);
}
