// A run of reference slots: what `Array`, `Map` and `Set` keep their managed elements in.

import { capacityOf, moveElements } from "./elements";

/** Every word of the payload is a reference. A small store moves, so no field may point into one. */
@final
export class ReferenceStore {
  @inline static withSlots(count: i32): ReferenceStore {
    return changetype<ReferenceStore>(__new((<usize>count) << alignof<usize>(), idof<ReferenceStore>()));
  }

  @inline get slots(): i32 {
    return capacityOf<usize>(changetype<usize>(this));
  }

  /** Traps if the slot does not exist, as can happen when threads race on the store's owner. */
  @inline get<T>(slot: i32): T {
    if (<u32>slot >= <u32>this.slots) unreachable();
    return changetype<T>(__ebb_load(changetype<usize>(this), (<usize>slot) << alignof<usize>()));
  }

  /** Traps as `get` does. */
  @inline set(slot: i32, reference: usize): void {
    if (<u32>slot >= <u32>this.slots) unreachable();
    __ebb_store(changetype<usize>(this), (<usize>slot) << alignof<usize>(), reference);
  }

  /** A copy of `store` with `count` slots, of which the added ones are null. */
  static resized(store: ReferenceStore | null, count: i32): ReferenceStore {
    const copy = ReferenceStore.withSlots(count);
    if (store) {
      moveElements<ReferenceStore>(changetype<usize>(copy), 0, changetype<usize>(store), 0, min(store.slots, count));
    }
    return copy;
  }
}
