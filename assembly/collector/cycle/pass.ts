// A list of numbered items, from which any number of threads claim. Each generation runs one pass at a time.

import { LINE_BYTES, Long, Word, wordAt } from "../base/atomics";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { Thread, self } from "../threads/thread";

export const PASS_BYTES = 2 * LINE_BYTES;
export const PAGES_PER_ITEM: u32 = 32;
export const BUCKETS_PER_ITEM: u32 = 1024;

@inline
function holdsItem(claim: i64): bool {
  return <u32>claim < ((<u32>(claim >> 32)) & 0xffffff);
}

/** The kind of pass that a thread's claim belongs to. */
@inline
export function kindOfClaim(thread: Thread): u32 {
  return <u32>(thread.passClaim >> 56);
}

@final @unmanaged
export class Pass {
  /** Kind, item count and next item in one word, so that a late claim cannot be taken for the wrong pass. */
  @inline private get cursor(): Long {
    return changetype<Long>(this);
  }

  @inline private get itemsLeft(): Word {
    return wordAt(changetype<usize>(this) + LINE_BYTES);
  }

  @inline start(kind: u32, items: u32): void {
    this.itemsLeft.value = items;
    this.cursor.value = ((<i64>kind) << 56) | ((<i64>items) << 32);
  }

  @inline get hasItems(): bool {
    return holdsItem(this.cursor.value);
  }

  @inline get isFinished(): bool {
    return !this.itemsLeft.value;
  }

  /** Leaves the item in this thread's `passClaim`. Returns false if none was left. */
  @inline claim(): bool {
    beginUnstoppable();
    const claim = this.cursor.add(1) - 1;
    if (holdsItem(claim)) self.passClaim = claim;
    endUnstoppable();
    return holdsItem(claim);
  }

  @inline finishItemOf(thread: Thread): void {
    beginUnstoppable();
    this.itemsLeft.add(-1);
    thread.passClaim = 0;
    endUnstoppable();
  }
}
