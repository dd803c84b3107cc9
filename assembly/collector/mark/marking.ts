// One step of a mark, and the test for its end.

import { Gauge } from "../../layout/board";
import { Invariant } from "../../layout/invariants";
import { count } from "../base/board";
import { CHECKED, assertInvariant } from "../base/invariants";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { credit } from "../cycle/credit";
import { Gate, Generation } from "../memory/generation";
import { tables } from "../memory/tables";
import { haveMutatorsAnswered, isAnswered, requestHandshake } from "../threads/handshake";
import { self } from "../threads/thread";
import { reviewBucket } from "../weak/ephemeron";
import { drainCards, hasCardsLeft } from "./cards";
import { takeGreys } from "./grey";
import { beginTracing, overflowIntoGreys, traceAlone, traceInParallel } from "./trace";
import { MarkStack, claimMarkStack } from "./work-list";

/** In `Generation.markers`: one marker is writing the marks without atomics. */
const SOLE_MARKER: u32 = 1 << 16;

function hasWaitingWork(generation: Generation): bool {
  return generation.hasGreys.value != 0 || generation.packets.value != 0 || (!generation.isOld && hasCardsLeft());
}

/** Returns what it added to `markers`, or 0 if it may not mark now. */
@inline
function join(generation: Generation): u32 {
  if (!generation.wantsParallel.value && generation.markers.replace(0, SOLE_MARKER)) return SOLE_MARKER;
  generation.wantsParallel.raise();
  const markers = generation.markers.value;
  return markers != SOLE_MARKER && generation.markers.replace(markers, markers + 1) ? 1 : 0;
}

@inline
function disturb(generation: Generation): void {
  if (generation.gate.value == Gate.Quiet) generation.gate.replace(Gate.Quiet, Gate.Disturbed);
}

function refill(generation: Generation, stack: MarkStack, isBrief: bool): usize {
  let top = stack.takePacket(generation);
  if (top == stack.base && !generation.isOld && !isBrief) top = drainCards(stack);
  return top == stack.base ? takeGreys(generation, top) : top;
}

function markWith(generation: Generation, stack: MarkStack, isAlone: bool, isBrief: bool): void {
  beginTracing(generation);
  let top = stack.base;
  while (top == stack.base && credit > 0 && hasWaitingWork(generation)) {
    const creditBefore = credit;
    top = refill(generation, stack, isBrief);
    if (top == stack.base && credit == creditBefore) break;
    disturb(generation);
    top = isAlone ? traceAlone(stack, top) : traceInParallel(stack, top);
  }
  const unpublished = stack.publish(generation, top, generation.wantsParallel.value != 0);
  if (unpublished < top) {
    count(Gauge.WorkListOverflows);
    overflowIntoGreys(unpublished, top);
  }
}

/** Spends this thread's credit on the mark. Returns false if it could do nothing. A card is too much for a brief step. */
export function markStep(generation: Generation, isBrief: bool): bool {
  if (!hasWaitingWork(generation)) {
    // The work is on a sole marker's stack. Asked, it will split what is left after its step.
    if (generation.markers.value == SOLE_MARKER) generation.wantsParallel.raise();
    return false;
  }
  beginUnstoppable();
  const share = join(generation);
  self.markedGeneration = changetype<usize>(generation);
  self.markShare = share;
  endUnstoppable();
  if (!share) return false;
  const creditBefore = credit;
  const stack = changetype<MarkStack>(claimMarkStack());
  if (changetype<usize>(stack)) {
    markWith(generation, stack, share == SOLE_MARKER, isBrief);
    stack.release();
  }
  if (credit != creditBefore) disturb(generation);
  beginUnstoppable();
  generation.markers.add(-share);
  self.markShare = 0;
  endUnstoppable();
  return credit != creditBefore;
}

function looksFinished(generation: Generation): bool {
  // In this order: work that leaves the lists is on the stack of a marker that is counted.
  return !hasWaitingWork(generation) && !generation.markers.value;
}

/** Goes on with this attempt's review of the waiting ephemerons. Returns whether it is complete. */
function reviewWaiters(generation: Generation): bool {
  if (!generation.reviewCursor.value) return true;
  const end = generation.firstBucket + tables.waiterBuckets;
  let bucket = generation.firstBucket + generation.reviewCursor.value - 1;
  while ((bucket = tables.waitedBuckets.nextSet(bucket, end)) < end && credit > 0) reviewBucket(generation, bucket++);
  generation.reviewCursor.value = bucket - generation.firstBucket + 1;
  return bucket == end;
}

/**
 * Ragged termination. A barrier that is under way may yet make something grey, and a handshake waits
 * for all of those. If no work turned up from before the handshake until after it, then there was a
 * moment with nothing grey and all roots scanned, so everything reachable is marked. The handshake
 * also outlasts every barrier that had loaded a stale reference, which frees the forwarding records.
 */
export function tryTerminate(generation: Generation): bool {
  if (generation.gate.value == Gate.Closed) return true;
  if (!generation.terminationTicket.value) {
    if (!looksFinished(generation)) return false;
    generation.gate.value = Gate.Quiet;
    if (generation.hasWaiters.value) generation.reviewCursor.value = 1;
    generation.terminationTicket.value = requestHandshake();
  }
  if (!reviewWaiters(generation) || !isAnswered(generation.terminationTicket.value)) return false;
  if (CHECKED) assertInvariant(Invariant.QuietEnd, haveMutatorsAnswered(generation.terminationTicket.value));
  generation.terminationTicket.value = 0;
  return looksFinished(generation) && generation.gate.replace(Gate.Quiet, Gate.Closed);
}
