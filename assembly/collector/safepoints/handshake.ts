// Ragged handshakes. A requester publishes a change, takes a ticket, and goes on with other work.
// The ticket is answered once every thread has passed a safepoint since: each has seen the change,
// has finished any barrier that it began before, and has emptied its logs.

import { Gauge, Mode } from "../../layout/gauges";
import { STATUS_RUNNING } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { flushLogs } from "../barriers/logs";
import { Long, Word } from "../base/atomics";
import { count, inMode, reading } from "../base/gauges";
import { CHECKED, assertInvariant } from "../base/invariants";
import { oneIn } from "../base/random";
import { ADDRESS_BYTES } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend, unitsLeft } from "../base/work-budget";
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
    if (thread.bufferEnd) count(Gauge.AllocatingThreads);
    retireBuffers(thread);
    scanThreadRoots(thread);
    // Inline allocation checks nothing, and would put white objects in a buffer from before the scan.
    if (CHECKED) assertInvariant(Invariant.BornLive, !thread.bufferEnd, thread.bump);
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

const ANSWER_UNITS: u32 = 32;

/** Its stack is scanned whole, or it would have to be kept in its safe region between two steps. */
function answerFor(thread: Thread): void {
  spend(ANSWER_UNITS + <u32>(thread.frameTop - thread.frameBase) / ADDRESS_BYTES);
  if (thread.youngEpoch != <u32>scanEpochs.value) spend(reading(Gauge.ThreadRootCount));
  answer(thread);
}

/** For a thread that is not the driver, so that many sleeping threads are answered for in parallel. */
export function helpAnswer(): bool {
  const unitsBefore = unitsLeft;
  isAnswered(lastTicket.value | 1);
  return unitsLeft != unitsBefore;
}

/** Answers for threads that are in safe regions, as far as the budget goes. Does not wait for the others. */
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
      answerFor(thread);
    } else if (unitsLeft > 0 && thread.tryService()) {
      // If it has died just now, it may hold a lock that its answer needs, and which nobody can free during a service.
      if (thread.hasDied) complete = false;
      else answerFor(thread);
      thread.endService();
    } else {
      if (thread.status.value == STATUS_RUNNING) thread.askToPoll();
      complete = false;
    }
  }
  return complete;
}
