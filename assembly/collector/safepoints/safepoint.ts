// What a thread does when it is asked to poll, and how it comes back from a safe region.

import { Failure } from "../../layout/gauges";
import { STATUS_RUNNING } from "../../layout/heap";
import { flushLogs } from "../barriers/logs";
import { Word } from "../base/atomics";
import { recordPause } from "../base/gauges";
import { fail, nanos } from "../base/host";
import { catchUpWithGrowth } from "../memory/growth";
import { halted, unburied } from "../threads/signals";
import {
  STATUS_SERVICED,
  STATUS_VACANT,
  askAllToPoll,
  backOff,
  enterSafeRegion,
  self,
  sleep,
  threadAt,
  threadLimit,
  tryLeaveSafeRegion,
} from "../threads/thread";
import { finishInterruptedWork } from "../upcalls";
import { answer, owesAnswer, putsOffAnswer } from "./handshake";

/** The verifier or a snapshot wants every other thread in a safe region. */
const parking = changetype<Word>(memory.data(4, 4));

export function throwIfHalted(): void {
  if (!halted.value) return;
  // The caller may catch the error and come back, and must then find a request again.
  self.askToPoll();
  fail(Failure.Halted, 0, 0);
}

/**
 * Waits while another thread is acting for this one. The memory may have grown meanwhile, and only a poll makes the
 * engine see that, so the caller must check for one before it touches the heap.
 */
export function leaveSafeRegion(): void {
  if (!parking.value && tryLeaveSafeRegion()) return;
  if (self.status.value == STATUS_RUNNING) return finishInterruptedWork();
  const start = nanos();
  for (let round: u32 = 0; parking.value || !tryLeaveSafeRegion(); round++) {
    throwIfHalted();
    backOff(round);
  }
  if (!self.isCollector) recordPause(start);
}

export function poll(): void {
  // A request is a limit of 0. Put back after the answer, the limit would erase a request made during it.
  self.frameLimit.value = <u32>self.frameEnd;
  throwIfHalted();
  while (parking.value) {
    enterSafeRegion();
    leaveSafeRegion();
  }
  catchUpWithGrowth();
  if (owesAnswer(self)) {
    if (self.isCollector) {
      answer(self);
    } else if (!putsOffAnswer()) {
      const start = nanos();
      answer(self);
      recordPause(start);
    }
  }
  if (self.frameTop > self.frameEnd) fail(Failure.FramesOverflowed, 0, 0);
}

@inline
export function pollIfAsked(): void {
  if (!self.frameLimit.value) poll();
}

export function leaveSafeRegionAndPoll(): void {
  leaveSafeRegion();
  pollIfAsked();
}

export function sleepSafely(duration: i64): void {
  enterSafeRegion();
  sleep(duration);
  leaveSafeRegionAndPoll();
}

/**
 * Holds every other thread in a safe region, with its logs emptied. The caller has the driver lock. Given a deadline,
 * it returns false once that has passed or a thread has died, and the caller must still unpark.
 */
export function parkOthers(deadlineNanos: i64 = 0): bool {
  parking.value = 1;
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    for (let round: u32 = 0; thread != self && thread.status.value != STATUS_VACANT && !thread.tryService(); round++) {
      throwIfHalted();
      if (deadlineNanos != 0 && (unburied.value != 0 || nanos() > deadlineNanos)) return false;
      thread.askToPoll();
      backOff(round << 4);
    }
  }
  catchUpWithGrowth();
  for (let index: u32 = 0; index < threadLimit.value; index++) flushLogs(threadAt(index));
  return true;
}

/**
 * For a parker that has died. Recovery lets go of the threads that it held, as for any thread that acts for others.
 */
export function stopParking(): void {
  parking.value = 0;
}

export function unparkOthers(): void {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    if (thread.status.value == STATUS_SERVICED + self.index) thread.endService();
  }
  parking.value = 0;
}

export function halt(): void {
  halted.value = 1;
  askAllToPoll();
}
