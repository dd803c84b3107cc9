// The queued jobs, in a deque for each seat, after Chase and Lev. The seat's thread pushes and pops at the bottom,
// and other threads take from the top.
//
// Unlike in the paper, leaving a deque is not what gives a job to a thread: `Job.claim` is, and only claimed jobs are
// removed, by whoever sees them. So a thread that dies here loses no job, and its deque is served all the same.
// See models/stealing.pml.

import { MAX_THREADS } from "../../../layout/gauges";
import { replaceSlot } from "../../slots";
import { seatIndex } from "../identity";
import { Word, wordAt } from "../word";
import { Job } from "./job";

const FIRST_CAPACITY = 64;
/** A cache line. */
const DEQUE_BYTES = 64;

/** Its length is a power of two. A slot is null once its job is claimed, or soon after. */
type Ring = StaticArray<Job | null>;

/** The count of seats, and then the ends of each seat's deque. */
@shared const WORDS = memory.data((MAX_THREADS + 1) * DEQUE_BYTES, 16);
@lazy @shared const rings = new StaticArray<Ring | null>(MAX_THREADS);

/** No deque from this one on has ever been used. */
@inline
export function dequeCount(): Word {
  return wordAt(WORDS);
}

/** The index of the oldest job. It only grows, and may wrap round. */
@inline
function topOf(seat: i32): Word {
  return wordAt(WORDS + <usize>(seat + 1) * DEQUE_BYTES);
}

/** The index after the newest job. Only the seat's thread writes it. */
@inline
function bottomOf(seat: i32): Word {
  return wordAt(WORDS + <usize>(seat + 1) * DEQUE_BYTES + 4);
}

/** The rest of a deque's cache line. Races over it do no harm. */
@final @unmanaged
class Activity {
  pushes: i32;
  /** The pushes plus the top, when a thief last saw that sum change. */
  seen: i32;
  seenAtMs: f64;
}

@inline
function activityOf(seat: i32): Activity {
  return changetype<Activity>(WORDS + <usize>(seat + 1) * DEQUE_BYTES + 8);
}

/** For how long no job has been pushed or stolen, as far as the callers of this have seen. */
export function stillnessMs(seat: i32, nowMs: f64): f64 {
  const activity = activityOf(seat);
  const sum = activity.pushes + topOf(seat).value;
  if (sum != activity.seen) {
    activity.seenAtMs = nowMs;
    activity.seen = sum;
  }
  return abs(nowMs - activity.seenAtMs);
}

@inline
function slotOf(array: usize, index: i32): usize {
  return array + ((<usize>index) << alignof<usize>());
}

@inline
function jobAt(ring: Ring, index: i32): Job | null {
  return unchecked(ring[index & (ring.length - 1)]);
}

@inline
function setJobAt(ring: Ring, index: i32, job: Job | null): void {
  unchecked((ring[index & (ring.length - 1)] = job));
}

/** It counts claimed jobs that lie between others. It is -1 in the middle of a pop that has lost to a thief. */
@inline
export function sizeOf(seat: i32): i32 {
  return bottomOf(seat).value - topOf(seat).value;
}

function replaceRing(seat: i32, ring: Ring | null): void {
  replaceSlot<Ring | null>(slotOf(changetype<usize>(rings), seat), unchecked(rings[seat]), ring);
}

function growRing(seat: i32, room: i32): Ring {
  for (let count = dequeCount().value; count <= seat; count = dequeCount().value) dequeCount().replace(count, seat + 1);
  // The seat's last thread may have died in a pop.
  if (sizeOf(seat) < 0) bottomOf(seat).value = topOf(seat).value;
  const old = unchecked(rings[seat]);
  const top = topOf(seat).value;
  const bottom = bottomOf(seat).value;
  let capacity = FIRST_CAPACITY;
  while (capacity < bottom - top + room) capacity <<= 1;
  const ring = new StaticArray<Job | null>(capacity);
  for (let index = top; index != bottom; index++) setJobAt(ring, index, jobAt(old!, index));
  replaceRing(seat, ring);
  // Thieves have cleared these in the old ring only.
  for (let index = top; index != topOf(seat).value; index++) setJobAt(ring, index, null);
  return ring;
}

/** After this, that many pushes allocate nothing. */
@inline
export function reserve(room: i32): Ring {
  const seat = seatIndex();
  const ring = unchecked(rings[seat]);
  const size = sizeOf(seat);
  return ring && size >= 0 && size + room <= ring.length ? ring : growRing(seat, room);
}

@inline
export function push(job: Job): void {
  const ring = reserve(1);
  const seat = seatIndex();
  const bottom = bottomOf(seat).value;
  activityOf(seat).pushes++;
  job.seat = seat;
  job.index = bottom;
  setJobAt(ring, bottom, job);
  bottomOf(seat).value = bottom + 1;
}

/** Lets go of a ring that a burst of jobs has made large. */
export function shrinkOwnRing(): void {
  const seat = seatIndex();
  const ring = unchecked(rings[seat]);
  if (ring && ring.length > FIRST_CAPACITY && !sizeOf(seat)) replaceRing(seat, null);
}

/** Removes the claimed jobs at the top, and returns the first other one. */
export function oldestUnclaimed(seat: i32): Job | null {
  for (let top = topOf(seat).value; bottomOf(seat).value - top > 0; top = topOf(seat).value) {
    const ring = unchecked(rings[seat]);
    const job = ring ? jobAt(ring, top) : null;
    if (job && !job.isClaimed) return job;
    if (topOf(seat).replace(top, top + 1) && job) forget(seat, job);
  }
  return null;
}

/** The slot may hold a newer job by now. */
function forget(seat: i32, job: Job): void {
  const ring = unchecked(rings[seat]);
  if (ring) replaceSlot<Job | null>(slotOf(changetype<usize>(ring), job.index & (ring.length - 1)), job, null);
}

/** Removes the newest job, which is claimed. Returns whether there are others. */
@inline
function pop(seat: i32, last: i32): bool {
  if (last - topOf(seat).value > 0) {
    bottomOf(seat).value = last;
    if (last - topOf(seat).value > 0) return true;
    // A thief that has read the old bottom may be about to pass this index. It must not find a new job there.
    bottomOf(seat).value = last + 1;
  }
  topOf(seat).replace(last, last + 1);
  return false;
}

/** For the thread that has claimed the job, so that no deque keeps it alive. */
export function remove(job: Job): void {
  const seat = job.seat;
  if (seat < 0) return;
  const ring = seat == seatIndex() ? unchecked(rings[seat]) : null;
  if (ring && jobAt(ring, job.index) === job) {
    setJobAt(ring, job.index, null);
    let last = bottomOf(seat).value - 1;
    if (last == job.index) {
      while (pop(seat, last) && !jobAt(ring, --last));
      return;
    }
  } else {
    forget(seat, job);
  }
  oldestUnclaimed(seat);
}

/** It is 0 only if no job is unclaimed, and may be too high otherwise. */
export function queuedCount(): i32 {
  let count = 0;
  for (let seat = 0; seat < dequeCount().value; seat++) {
    if (oldestUnclaimed(seat)) count += max(sizeOf(seat), 1);
  }
  return count;
}
