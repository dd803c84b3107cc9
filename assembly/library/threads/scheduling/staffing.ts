// Finds workers for the queued jobs. While they are few, every job gets its own, as a thread would. Many jobs share a
// worker for each core, since more would only take turns and hold up the collector's handshakes. Then another is let in
// for a deque that has stalled, whose jobs a running one may be spinning for, or in place of one that waits.
//
// Waking a worker costs a hundred times as much as a small job. So a job that a job spawns calls for one only if
// `IsCalled` is 0, and whoever could have made that word untrue clears it and looks at the deques: a worker that turns
// busy, starts to wait, goes to sleep or retires. See models/staffing.pml.

import { PoolWord, STATE_BITS, WorkerState } from "../pool-layout";
import { queuedCount } from "./deque";
import { BUSY, COMING, IDLE, OCCUPIED, READY, STUCK, WAITING, countWorkers, pool, stateAt } from "./workers";

/** No call, loop or return comes between its steps, so no death can part them. */
@inline
export function callWorker(): void {
  pool(PoolWord.IsCalled).value = 1;
  pool(PoolWord.Calls).add(1);
  pool(PoolWord.Calls).wakeOne();
}

/** The first vacant place, or -1. */
export function vacancy(): i32 {
  for (let place = 0; place < pool(PoolWord.Limit).value; place++) {
    if ((stateAt(place).value & STATE_BITS) == WorkerState.Vacant) return place;
  }
  return -1;
}

function askForWorker(place: i32): void {
  const places = pool(PoolWord.Places);
  for (let count = places.value; count <= place; count = places.value) places.replace(count, place + 1);
  const vacant = stateAt(place).value & ~STATE_BITS;
  if (!stateAt(place).replace(vacant, vacant + STATE_BITS + 1 + WorkerState.Wanted)) return;
  pool(PoolWord.Requests).add(1);
  pool(PoolWord.Requests).wakeAll();
}

function areFew(queued: i32): bool {
  return countWorkers(OCCUPIED) + queued <= pool(PoolWord.Width).value;
}

/** Even with every core taken, one worker watches for a stall. */
function freeWorkersWanted(): i32 {
  const queued = queuedCount();
  return areFew(queued) ? queued : min(queued, max(pool(PoolWord.Cores).value - countWorkers(BUSY), 1));
}

/** Returns whether the call stands: a worker is free to answer it, or no more can be had. */
function growPool(): bool {
  // The place is chosen before the counts, so that two threads which see the same need compete for the same one.
  for (let place = vacancy(); place >= 0; place = vacancy()) {
    const active = countWorkers(COMING | IDLE | BUSY | WAITING);
    if (active >= pool(PoolWord.Cores).value && active + countWorkers(STUCK) >= pool(PoolWord.Width).value) return true;
    const free = countWorkers(COMING | IDLE);
    if (free >= freeWorkersWanted()) return free > 0;
    askForWorker(place);
  }
  return true;
}

export function staffPool(): void {
  do {
    pool(PoolWord.IsCalled).value = 0;
    if (!queuedCount()) return;
    callWorker();
  } while (!growPool());
}

/** Whether an idle worker should leave the queued jobs to those that are running. */
export function isCrowded(): bool {
  return countWorkers(BUSY) >= pool(PoolWord.Width).value;
}

/** Whether an idle worker should take a job only from a deque that has stalled. */
export function areCoresTaken(): bool {
  return countWorkers(BUSY) >= pool(PoolWord.Cores).value && !areFew(queuedCount());
}

/** Whether every queued job can count on a worker. */
export function hasWorkerForEach(): bool {
  const width = pool(PoolWord.Width).value;
  // A worker removes its job before it turns busy, so in this order no job is counted twice.
  const busy = countWorkers(BUSY);
  const occupied = countWorkers(OCCUPIED);
  const queued = queuedCount();
  const workers = pool(PoolWord.StartsPromptly).value
    ? max(countWorkers(COMING | READY), min(width, pool(PoolWord.Limit).value))
    : countWorkers(READY);
  return occupied + queued <= workers && busy + queued <= width;
}
