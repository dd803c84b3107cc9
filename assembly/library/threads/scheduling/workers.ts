// The pool's words, and the state of each worker. A worker writes only its own, and every count is taken afresh, so a
// death leaves nothing to put right but one place: see host/threads/places.ts.

import { MAX_FAILURE_LENGTH, PoolWord, STATE_BITS, WorkerState } from "../pool-layout";
import { Word, wordAt } from "../word";

@shared export const POOL_WORDS = memory.data(PoolWord.FailureText * 4 + MAX_FAILURE_LENGTH * 2, 16);

// Sets of states.
export const COMING = (1 << WorkerState.Wanted) | (1 << WorkerState.Starting);
export const IDLE = 1 << WorkerState.Idle;
export const BUSY = 1 << WorkerState.Busy;
export const WAITING = 1 << WorkerState.Waiting;
export const STUCK = 1 << WorkerState.Stuck;
export const OCCUPIED = BUSY | WAITING | STUCK;
export const READY = IDLE | OCCUPIED;

@inline
export function pool(word: PoolWord): Word {
  return wordAt(POOL_WORDS + ((<usize>word) << 2));
}

@inline
export function stateAt(place: i32): Word {
  return pool(PoolWord.States + place);
}

export function countWorkers(states: i32): i32 {
  let count = 0;
  for (let place = 0; place < pool(PoolWord.Places).value; place++)
    count += (states >> (stateAt(place).value & STATE_BITS)) & 1;
  return count;
}

/** This thread's place, or -1 outside the pool. */
let ownPlace = -1;

export function becomeWorker(place: i32): void {
  ownPlace = place;
}

@inline
export function isWorker(): bool {
  return ownPlace >= 0;
}

/** `Vacant` outside the pool. */
export function ownState(): WorkerState {
  return isWorker() ? stateAt(ownPlace).value & STATE_BITS : WorkerState.Vacant;
}

export function setOwnState(state: WorkerState): void {
  if (isWorker()) stateAt(ownPlace).value = (stateAt(ownPlace).value & ~STATE_BITS) | state;
}
