// One step of a mark. cycle/termination.ts tests for its end.

import { Gauge } from "../../layout/gauges";
import { count } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { unitsLeft } from "../base/work-budget";
import { takeGreys } from "../grey/grey";
import { Generation, Termination } from "../memory/generation";
import { self } from "../threads/thread";
import { drainCards, hasCardsLeft } from "./cards";
import { beginTracing, overflowIntoGreys, trace } from "./trace";
import { MarkStack, claimMarkStack } from "./work-list";

/** In `Generation.markers`: one marker is writing the marks without atomics. */
const SOLE_MARKER: u32 = 1 << 16;

export function hasWaitingWork(generation: Generation): bool {
  return generation.hasGreys.value != 0 || generation.packets.value != 0 || (!generation.isOld && hasCardsLeft());
}

/**
 * Marks are cheaper without atomics, so the first marker takes the whole mark for itself. A second must then wait for
 * that step to end, and asks that later ones share. Returns what it added to `markers`, or 0 if it may not mark now.
 */
@inline
function join(generation: Generation): u32 {
  if (!generation.wantsParallel.value && generation.markers.replace(0, SOLE_MARKER)) return SOLE_MARKER;
  generation.wantsParallel.raise();
  const markers = generation.markers.value;
  return markers != SOLE_MARKER && generation.markers.replace(markers, markers + 1) ? 1 : 0;
}

/** quiet-end: a mark ends only if no work turns up during an attempt, so any that does must spoil the attempt. */
@inline
function disturb(generation: Generation): void {
  if (generation.termination.value == Termination.Quiet)
    generation.termination.replace(Termination.Quiet, Termination.Disturbed);
}

function refill(generation: Generation, stack: MarkStack, isBrief: bool): usize {
  let top = stack.takePacket(generation);
  if (top == stack.base && !generation.isOld && !isBrief) top = drainCards(stack);
  return top == stack.base ? takeGreys(generation, top) : top;
}

function markWith(generation: Generation, stack: MarkStack, isAlone: bool, isBrief: bool): void {
  beginTracing(generation);
  let top = stack.base;
  while (top == stack.base && unitsLeft > 0 && hasWaitingWork(generation)) {
    const unitsBefore = unitsLeft;
    top = refill(generation, stack, isBrief);
    if (top == stack.base && unitsLeft == unitsBefore) break;
    disturb(generation);
    top = trace(stack, top, !isAlone);
  }
  const unpublished = stack.publish(generation, top, generation.wantsParallel.value != 0);
  if (unpublished < top) {
    count(Gauge.WorkListOverflows);
    overflowIntoGreys(unpublished, top);
  }
}

/**
 * Spends this thread's budget on the mark. Returns false if it could do nothing.
 * A card's slots are drained all at once, which can take longer than a brief step may, so such a step takes no card.
 */
export function markStep(generation: Generation, isBrief: bool): bool {
  if (!hasWaitingWork(generation)) {
    // Nothing can be stolen from a sole marker's stack. Once asked, it publishes what its step leaves in two halves.
    if (generation.markers.value == SOLE_MARKER) generation.wantsParallel.raise();
    return false;
  }
  beginUnstoppable();
  const share = join(generation);
  self.markedGeneration = changetype<usize>(generation);
  self.markShare = share;
  endUnstoppable();
  if (!share) return false;
  const unitsBefore = unitsLeft;
  const stack = changetype<MarkStack>(claimMarkStack());
  if (changetype<usize>(stack)) {
    markWith(generation, stack, share == SOLE_MARKER, isBrief);
    stack.release();
  }
  if (unitsLeft != unitsBefore) disturb(generation);
  beginUnstoppable();
  generation.markers.add(-share);
  self.markShare = 0;
  endUnstoppable();
  return unitsLeft != unitsBefore;
}
