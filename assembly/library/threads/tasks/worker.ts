// The loop that each worker runs, and its stand-in where there are no workers.

import { now, placeInPool, startPool } from "../../host";
import { PoolWord, WorkerState } from "../pool-layout";
import { dequeCount, oldestUnclaimed, queuedCount, shrinkOwnRing, sizeOf, stillnessMs } from "../scheduling/deque";
import { areCoresTaken, isCrowded, staffPool } from "../scheduling/staffing";
import { becomeWorker, pool, setOwnState } from "../scheduling/workers";
import { dropScratch, hasScratch } from "../scratch";
import { setActive } from "../waiting/deadlock";
import { reviewUnjoined } from "../waiting/unjoined";
import { Task } from "./task";

/** How long a thief leaves a deque's only task to its spawner, which may be about to join it. About a microsecond. */
const GRACE_SPINS = 1000;
/** A worker that was called in vain stays on call for this long, so that a stream of small tasks seldom wakes one. */
const NAP_MS: f64 = 0.25;
/** Longer than the system keeps a thread that could run off its core. */
const STALL_MS: f64 = 20;
/** With no workers, how long tasks may keep the event loop waiting, as far as they can be parted. */
const TURN_MS: f64 = 8;
const SCRATCH_MS: f64 = 1000;

/** The deque to try first. They take turns. */
let nextSeat = 0;

function isWorthTaking(task: Task, seat: i32): bool {
  if (sizeOf(seat) > 1) return true;
  for (let spin = 0; spin < GRACE_SPINS; spin++) {
    if (task.isClaimed) return false;
  }
  return true;
}

function nextTask(needsStall: bool): Task | null {
  const count = dequeCount().value;
  for (let tried = 0; tried < count; tried++) {
    const seat = nextSeat % count;
    nextSeat = seat + 1;
    const task = changetype<Task | null>(oldestUnclaimed(seat));
    if (task && (needsStall ? stillnessMs(seat, now()) >= STALL_MS : isWorthTaking(task, seat))) return task;
  }
  return null;
}

/** Returns false if there was no task to try for. */
function serveOne(): bool {
  if (isCrowded()) return false;
  const task = nextTask(areCoresTaken());
  if (!task) return false;
  setActive(true);
  task.runIfUnclaimed();
  setActive(false);
  return true;
}

/** Returns false if a task has come meanwhile. */
function goOffCall(): bool {
  // The next worker to finish or to wait will look.
  if (isCrowded()) return true;
  pool(PoolWord.IsCalled).value = 0;
  return !queuedCount();
}

/** Lets go of what an idle worker need not hold. Returns how long it may sleep, or at most 0 if it should retire. */
function tidyUp(idleMs: f64): f64 {
  shrinkOwnRing();
  if (idleMs >= SCRATCH_MS) dropScratch();
  const mostIdleMs = pool(PoolWord.MostIdleMs).value;
  // It stays for as long as it has errors to print.
  let sleepMs = reviewUnjoined();
  if (sleepMs == Infinity && mostIdleMs) sleepMs = mostIdleMs - idleMs;
  return hasScratch() ? min(sleepMs, SCRATCH_MS - idleMs) : sleepMs;
}

/** Serves tasks until it has had none for `MostIdleMs`. An idle worker holds no object. */
export function serve(): void {
  const calls = pool(PoolWord.Calls);
  becomeWorker(placeInPool());
  let idleSince: f64 = NaN;
  for (let wasCalled = false; ;) {
    const seen = calls.value;
    if (serveOne()) {
      idleSince = NaN;
      wasCalled = false;
    } else if (wasCalled || !goOffCall()) {
      pool(PoolWord.IsCalled).value = 1;
      calls.wait(seen, areCoresTaken() ? STALL_MS / 2 : NAP_MS);
      wasCalled = false;
    } else {
      if (isNaN(idleSince)) idleSince = now();
      const sleepMs = tidyUp(now() - idleSince);
      if (sleepMs <= 0) break;
      wasCalled = calls.wait(seen, sleepMs);
    }
  }
  setOwnState(WorkerState.Retiring);
  // A spawner may have counted on this worker.
  staffPool();
}

/** For the event loop of a thread that has no workers. */
export function serveForOneTurn(): void {
  const deadlineMs = now() + TURN_MS;
  // First, so that the delay of the host's timer passes while this thread works.
  if (queuedCount()) startPool();
  for (let task = nextTask(false); task; task = now() < deadlineMs ? nextTask(false) : null) task.advance(deadlineMs);
}
