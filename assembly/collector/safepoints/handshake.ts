// Ragged handshakes. A requester publishes a change, takes a ticket, and goes on with other work.
// The ticket is answered once every thread has passed a safepoint since: each has seen the change,
// has finished any barrier that it began before, and has emptied its logs.

import { Mode } from "../../layout/gauges";
import { STATUS_RUNNING } from "../../layout/heap";
import { flushLogs } from "../barriers/logs";
import { Long, Word } from "../base/atomics";
import { inMode } from "../base/gauges";
import { oneIn } from "../base/random";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { scanThreadRoots } from "../mark/roots";
import { old, young } from "../memory/generation";
import { pinFrames } from "../relocate/pinning";
import { pinRound } from "../threads/signals";
import { STATUS_VACANT, Thread, askAllToPoll, self, threadAt, threadLimit } from "../threads/thread";
import { retireBuffers } from "./retire";

const lastTicket = changetype<Word>(memory.data(4, 4));
/** The old epoch above the young one. A thread whose young epoch differs owes a scan of its roots. */
const scanEpochs = changetype<Long>(memory.data(8, 8));

/** The ticket is never 0. */
export function requestHandshake(): u32 {
  const ticket = lastTicket.add(2) | 1;
  askAllToPoll();
  return ticket;
}

export function requestRootScans(): u32 {
  scanEpochs.value = ((<i64>old.epoch.value) << 32) | (<i64>young.epoch.value);
  return requestHandshake();
}

@inline
export function owesAnswer(thread: Thread): bool {
  return thread.answered.value != (lastTicket.value | 1);
}

/** Runs on the thread itself, or on another while it is being serviced. Safe to repeat if interrupted. */
export function answer(thread: Thread): void {
  const ticket = lastTicket.value | 1;
  flushLogs(thread);
  thread.forgetRecentObjects();
  const epochs = scanEpochs.value;
  const epoch = <u32>epochs;
  const oldEpoch = <u32>(epochs >> 32);
  if (thread.youngEpoch != epoch) {
    retireBuffers(thread);
    scanThreadRoots(thread);
    beginUnstoppable();
    thread.oldEpoch = oldEpoch;
    thread.youngEpoch = epoch;
    endUnstoppable();
  }
  const round = pinRound.value;
  if (thread.pinRound != round) {
    pinFrames(thread);
    thread.pinRound = round;
  }
  thread.answered.value = ticket;
}

/** For assertions. A thread has no area until it has answered once. */
export function haveMutatorsAnswered(ticket: u32): bool {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    if (threadAt(index).area && <i32>(threadAt(index).answered.value - ticket) < 0) return false;
  }
  return ticket != 0;
}

/** For assertions. */
export function haveMutatorsBeenScanned(): bool {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    if (threadAt(index).area && threadAt(index).youngEpoch != young.epoch.value) return false;
  }
  return true;
}

/** Under stress, answers come late, so that threads spend long on different sides of a phase change. */
@inline
export function putsOffAnswer(): bool {
  return inMode(Mode.Stress) && !oneIn(4);
}

/** Answers for the threads that are in safe regions. Does not wait for the others. */
export function isAnswered(ticket: u32): bool {
  let complete = true;
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    const hasDied = thread.hasDied;
    if (hasDied) complete = false;
    if (hasDied || thread.status.value == STATUS_VACANT || <i32>(thread.answered.value - ticket) >= 0) continue;
    if (putsOffAnswer()) {
      thread.askToPoll();
      complete = false;
    } else if (thread == self) {
      answer(thread);
    } else if (thread.tryService()) {
      // If it has died just now, it may hold a lock that its answer needs, and which nobody can free during a service.
      if (thread.hasDied) complete = false;
      else answer(thread);
      thread.endService();
    } else {
      if (thread.status.value == STATUS_RUNNING) thread.askToPoll();
      complete = false;
    }
  }
  return complete;
}
