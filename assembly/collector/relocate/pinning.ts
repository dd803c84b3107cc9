// Locals cannot be rewritten, so a page that a local points into sits out the relocation.

import { Gauge } from "../../layout/gauges";
import { PROTECTED } from "../../layout/heap";
import { Invariant } from "../../layout/invariants";
import { Word } from "../base/atomics";
import { count } from "../base/gauges";
import { CHECKED, assertInvariant } from "../base/invariants";
import { ADDRESS_BYTES, Address, loadStored } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { layoutOf } from "../memory/object";
import { objectIn, pageOf, setTagEntry, tagEntryOf, tagged, untagged } from "../memory/page";
import { Thread } from "../threads/thread";
import { Forwarding, Move, forwardingOf, isStayingPut } from "./forwarding";

/**
 * Nonzero from before the candidates have records until every thread has pinned its frames. Until
 * then one of them may be writing to any candidate, so a barrier that meets one pins it.
 */
export const framesUnknown = changetype<Word>(memory.data(4, 4));

/** Loses only to a thread that has claimed the page, and then the caller must forward. */
export function tryPin(forwarding: Forwarding): void {
  beginUnstoppable();
  if (forwarding.state.replace(Move.Candidate, Move.Pinned)) {
    if (!forwarding.isWatched) setTagEntry(forwarding.page, forwarding.tag);
    count(Gauge.PinnedPages);
  }
  endUnstoppable();
}

function pinProtected(object: Address): void {
  const forwarding = forwardingOf(tagged(object));
  tryPin(forwarding);
  if (forwarding.isWatched && layoutOf(object).isView) pinPageOf(untagged(loadStored(object)));
}

/** For a view, also that of its buffer. */
export function pinPageOf(object: Address): void {
  if (tagEntryOf(pageOf(object)) & PROTECTED) pinProtected(object);
}

@inline
function pinFramed(framed: usize): void {
  pinPageOf(framed);
  if (CHECKED) assertInvariant(Invariant.PinOrMove, isStayingPut(pageOf(framed)), framed);
}

export function pinFrames(thread: Thread): void {
  if (!thread.area) return;
  pinFramed(objectIn(thread.result));
  for (let frame = thread.frameBase; frame < thread.frameTop; frame += ADDRESS_BYTES)
    pinFramed(objectIn(load<usize>(frame)));
}
