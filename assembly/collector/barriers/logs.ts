// The store barrier only writes to two short logs of its own thread. An atomic operation there would
// wait for every cache miss of the stores before it; in a batch, the misses overlap.
//
// A thread's logs are emptied when they are full and whenever it answers a handshake. So a mark sees
// all that was logged before it began or tried to end, and no logged slot moves or is freed.

import { Invariant } from "../../layout/invariants";
import { bitOf } from "../base/bits";
import { CHECKED, assertInvariant } from "../base/invariants";
import { keepLoaded } from "../base/prefetch";
import { shade } from "../grey/grey";
import { old, young } from "../memory/generation";
import { granuleOf, isCurrent, isOld, objectIn, pageOf } from "../memory/page";
import { SLOT_WORD_SHIFT, isInSameWord, rememberInWord } from "../memory/remembered-set";
import { tables } from "../memory/tables";
import { isOnTheMove } from "../relocate/forwarding";
import { isPlain, resolve } from "../relocate/load-barrier";
import { Thread, fence, self } from "../threads/thread";

const LOG_BYTES: u32 = 512;
export const BOTH_LOGS_BYTES = 2 * LOG_BYTES;

function flushSlots(thread: Thread): void {
  const start = thread.logs, end = start + thread.loggedSlotBytes;
  let loaded: u64 = 0;
  for (let entry = start; entry < end; entry += 4) loaded ^= tables.remembered.word(load<u32>(entry) >> SLOT_WORD_SHIFT);
  keepLoaded(<u32>loaded);

  for (let entry = start; entry < end; ) {
    const slot = load<u32>(entry);
    if (CHECKED) assertInvariant(Invariant.Remembered, isOld(pageOf(slot)), slot);
    let bits: u64 = 0;
    for (; entry < end && isInSameWord(load<u32>(entry), slot); entry += 4) bits |= bitOf(load<u32>(entry) >> 2);
    rememberInWord(slot, bits);
  }
  thread.loggedSlotBytes = 0;
}

function shadeLogged(stored: u32): void {
  if (isCurrent(stored) || isPlain(stored) || !isOnTheMove(stored)) shade(objectIn(resolve(stored)));
}

function flushOverwritten(thread: Thread): void {
  const start = thread.logs + LOG_BYTES, end = start + thread.loggedValueBytes;
  if (young.isMarking || old.isMarking) {
    let loaded: u64 = 0;
    for (let entry = start; entry < end; entry += 4) loaded ^= tables.marks.word(granuleOf(objectIn(load<u32>(entry))) >> 6);
    keepLoaded(<u32>loaded);
    for (let entry = start; entry < end; entry += 4) shadeLogged(load<u32>(entry));
  }
  thread.loggedValueBytes = 0;
}

export function flushLogs(thread: Thread): void {
  // remembered: a plain store that is still on its way could otherwise be missed by a marker that takes its bit.
  fence();
  flushSlots(thread);
  flushOverwritten(thread);
}

@inline
export function logSlot(slot: usize): void {
  const thread = self;
  store<usize>(thread.logs + thread.loggedSlotBytes, slot);
  thread.loggedSlotBytes += 4;
}

/** Does not branch on the value, so the thread runs on while the load misses the cache. */
@inline
export function logOverwritten(stored: u32): void {
  const thread = self;
  store<u32>(thread.logs + thread.loggedValueBytes, stored, LOG_BYTES);
  thread.loggedValueBytes += 4;
}

/** Call before a store's entries are logged. */
@inline
export function ensureLogRoom(): void {
  if ((self.loggedSlotBytes | self.loggedValueBytes) & LOG_BYTES) flushLogs(self);
}
