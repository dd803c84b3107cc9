// Locals cannot be rewritten, so a page that a local points into sits out the relocation.

import { Gauge } from "../../layout/board";
import { PROTECTED } from "../../layout/heap";
import { Word } from "../base/atomics";
import { count } from "../base/board";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { objectIn, pageOf, setTagEntry, tagEntryOf, tagged } from "../memory/page";
import { Thread } from "../threads/thread";
import { Forwarding, Move, forwardingOf } from "./forwarding";

/**
 * Nonzero from before the candidates have records until every thread has pinned its frames. Until
 * then one of them may be writing to any candidate, so a barrier that meets one pins it.
 */
export const framesUnknown = changetype<Word>(memory.data(4, 4));

/** Loses only to a thread that has claimed the page, and then the caller must forward. */
export function tryPin(forwarding: Forwarding): void {
  beginUnstoppable();
  if (forwarding.state.replace(Move.Candidate, Move.Pinned)) {
    setTagEntry(forwarding.page, forwarding.tag);
    count(Gauge.PinnedPages);
  }
  endUnstoppable();
}

export function pinPageOf(object: usize): void {
  if (tagEntryOf(pageOf(object)) & PROTECTED) tryPin(forwardingOf(tagged(object)));
}

export function pinFrames(thread: Thread): void {
  if (!thread.area) return;
  pinPageOf(objectIn(thread.result));
  for (let frame = thread.frameBase; frame < thread.frameTop; frame += 4) pinPageOf(objectIn(load<usize>(frame)));
}
