// Takes back what a thread allocates from, when its roots are scanned or it leaves.

import { OWN_BUFFER_POINTS, POINT_BYTES } from "../../layout/heap";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { blockLock, collectedBlocks } from "../blocks/block";
import { emptyCacheOf } from "../blocks/manual-cache";
import { SMALL_CLASSES } from "../blocks/size-classes";
import { describe, isOld } from "../memory/page";
import { returnCachedPagesOf } from "../memory/page-cache";
import { Thread } from "../threads/thread";

/** The buffers of the allocation points, which lie just below the roots. */
export const POINT_BUFFERS_BYTES: u32 = OWN_BUFFER_POINTS * POINT_BYTES;

@inline
export function ownedBlockEntry(thread: Thread, sizeClass: u32): usize {
  return thread.ownedBlocks + (sizeClass << 2);
}

export function retireBuffers(thread: Thread): void {
  // The thread goes on with its buffer if one that is answering for it dies.
  beginUnstoppable();
  thread.bump = thread.bumpLimit = thread.bufferEnd = 0;
  endUnstoppable();
  if (!thread.area) return;
  returnCachedPagesOf(thread);
  emptyCacheOf(thread);
  memory.fill(thread.roots - POINT_BUFFERS_BYTES, 0, POINT_BUFFERS_BYTES);
  for (let sizeClass: u32 = 0; sizeClass < SMALL_CLASSES; sizeClass++) {
    const page = load<u32>(ownedBlockEntry(thread, sizeClass));
    if (!page) continue;
    store<u32>(ownedBlockEntry(thread, sizeClass), 0);
    // A young block is left for the next sweep to list: taken again now, it would never be swept.
    if (isOld(page) && describe(page).freeCells) {
      blockLock.of(sizeClass).acquire();
      collectedBlocks.add(page);
      blockLock.of(sizeClass).release();
    }
  }
}
