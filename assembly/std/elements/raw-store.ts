// Private bytes of a container. Unlike an `ArrayBuffer`, a small one is bump allocated and may move.

import { capacityOf } from "./elements";

@final
export class RawStore {
  @inline static withBytes(count: usize): RawStore {
    return changetype<RawStore>(__new(count, idof<RawStore>()));
  }

  /** Its bytes may be anything. */
  @inline static toOverwrite(count: usize): RawStore {
    return changetype<RawStore>(__new(count, idof<RawStore>() | __ebb_will_overwrite));
  }

  @inline get bytes(): usize {
    return <usize>capacityOf<u8>(changetype<usize>(this));
  }

  /** A copy of `store` with `count` bytes, of which the added ones are zero. */
  static resized(store: RawStore | null, count: usize): RawStore {
    const copy = RawStore.withBytes(count);
    if (store) memory.copy(changetype<usize>(copy), changetype<usize>(store), min(store.bytes, count));
    return copy;
  }
}
