// The state that each generation has one of.

import { MARKING_FLAG, OLD, YOUNG } from "../../layout/heap";
import { LINE_BYTES, Word, wordAt } from "../base/atomics";
import { Bits } from "../base/bits";
import { spaceBornIn } from "./page";
import { tables } from "./tables";

/** Equal to no page's space. */
export const NOTHING_TRACED: u32 = 255;

/** Where an attempt to end a mark stands. */
export const enum Termination {
  /** Nothing has happened since the driver began the attempt. */
  Quiet,
  /** A marker has found work, or a waiting ephemeron's key has been read. */
  Disturbed,
  /** The mark is over. */
  Ended,
}

@final @unmanaged
export class Generation {
  @inline private field(index: u32): Word {
    return wordAt(changetype<usize>(this) + (index << 2));
  }

  @inline get isOld(): bool {
    return this == old;
  }

  // Read by every barrier, written by the driver twice a mark.

  /** The space whose pages are being marked, or NOTHING_TRACED. */
  @inline get traced(): Word {
    return this.field(0);
  }
  /** How many marks have started. */
  @inline get epoch(): Word {
    return this.field(1);
  }

  // Written during marking, on a cache line of their own.

  /** Raised after an object is made grey; lowered by the marker that goes to look. */
  @inline get hasGreys(): Word {
    return this.field(32);
  }
  /** Packets of work that are waiting. */
  @inline get packets(): Word {
    return this.field(33);
  }
  /** The number of markers at work, or SOLE_MARKER. */
  @inline get markers(): Word {
    return this.field(34);
  }
  /** Raised by a marker that found a sole marker in its way. */
  @inline get wantsParallel(): Word {
    return this.field(35);
  }
  /** A `Termination`. */
  @inline get termination(): Word {
    return this.field(36);
  }
  /** The handshake that will confirm termination, or 0. Driver only. */
  @inline get terminationTicket(): Word {
    return this.field(37);
  }
  /** The page at which the search for grey objects goes on. A hint. */
  @inline get greyCursor(): Word {
    return this.field(38);
  }
  /** Forwarding records in use. */
  @inline get forwardings(): Word {
    return this.field(39);
  }
  /** An ephemeron has waited during this mark. */
  @inline get hasWaiters(): Word {
    return this.field(40);
  }
  /** One more than the buckets of waiters that the driver has reviewed. 0 until its first review. */
  @inline get reviewCursor(): Word {
    return this.field(41);
  }

  @inline get firstBucket(): u32 {
    return this.isOld ? tables.waiterBuckets : 0;
  }

  @inline get greyPages(): Bits {
    return this.isOld ? tables.oldGreyPages : tables.youngGreyPages;
  }

  @inline get isMarking(): bool {
    return this.traced.value != NOTHING_TRACED;
  }

  /** The space of pages that are live whatever the current or last mark finds. */
  @inline get liveSpace(): u32 {
    return spaceBornIn(this.isOld ? OLD : YOUNG, this.epoch.value);
  }

  /** The space that the current or last mark traces. */
  @inline get markedSpace(): u32 {
    return this.liveSpace ^ 1;
  }

  /** Turns the barrier on. Every page of the generation is now white. */
  @inline startMarking(): void {
    this.wantsParallel.value = 0;
    this.hasWaiters.value = 0;
    this.reviewCursor.value = 0;
    this.termination.value = Termination.Disturbed;
    this.epoch.add(1);
    this.traced.value = this.markedSpace;
    wordAt(MARKING_FLAG).add(1);
  }

  @inline stopMarking(): void {
    this.traced.value = NOTHING_TRACED;
    wordAt(MARKING_FLAG).add(-1);
  }
}

export const young = changetype<Generation>(memory.data(5 * LINE_BYTES, 16) + LINE_BYTES);
export const old = changetype<Generation>(memory.data(5 * LINE_BYTES, 16) + LINE_BYTES);
