// The collector's one weak construct. The build gives this class and its subclasses TYPE_WEAK, and
// the fields are in the order of the WEAK_ offsets in layout/heap.ts.

import { loadSlot, replaceSlot } from "../slots";

export class Ephemeron {
  /** Only `key` may read this. */
  private weakKey: Object | null;
  /** Alive while the key is. Read it only while holding the key. */
  value: Object | null = null;
  private collectorLink: u32;
  private queue: ClearedQueue | null;
  nextCleared: Ephemeron | null = null;

  constructor(key: Object | null, queue: ClearedQueue | null) {
    this.weakKey = key;
    this.queue = queue;
  }

  /** Null once the key has died. A key that is returned lives on. */
  @inline get key(): Object | null {
    return changetype<Object | null>(__ebb_reference(__ebb_weak_get(changetype<usize>(this))));
  }
}

/** The collector pushes an ephemeron here, once, when it clears it. */
@final
export class ClearedQueue {
  private first: Ephemeron | null = null;

  /** The first ephemeron. It stays until it is dropped, so that none is lost with a thread that dies. */
  peek(): Ephemeron | null {
    return loadSlot<Ephemeron | null>(this.slot);
  }

  /** Does nothing unless the ephemeron is still the first. So `peek` may give one again that has been dealt with. */
  drop(first: Ephemeron): void {
    if (replaceSlot<Ephemeron | null>(this.slot, first, first.nextCleared)) first.nextCleared = null;
  }

  @inline private get slot(): usize {
    return changetype<usize>(this) + offsetof<ClearedQueue>("first");
  }
}

@inline
export function asKey<T>(object: T): Object | null {
  if (!isManaged<T>()) ERROR("Only an object can be held weakly.");
  return changetype<Object | null>(object);
}
