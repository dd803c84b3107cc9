// Finds the entries of a side table that lies in sections. A directory has a word for each zone of pages: where the
// table would start, if all of it lay as that zone's part does.

import { GRANULE_SHIFT, SLOT_SHIFT, ZONE_SHIFT } from "../../layout/heap";
import { Bitmap } from "../base/bits";
import { ADDRESS_BYTES } from "../base/slot";

@final @unmanaged
export class Directory {
  @inline originOf(zone: u32): usize {
    return load<usize>(changetype<usize>(this) + zone * ADDRESS_BYTES);
  }

  @inline setOrigin(zone: u32, origin: usize): void {
    store<usize>(changetype<usize>(this) + zone * ADDRESS_BYTES, origin);
  }
}

@final @unmanaged
class ByGranule {
  @inline addressOfWord(wordIndex: u32): usize {
    return changetype<Directory>(this).originOf(wordIndex >> (ZONE_SHIFT - GRANULE_SHIFT - 6)) + (wordIndex << 3);
  }
}

@final @unmanaged
class BySlot {
  @inline addressOfWord(wordIndex: u32): usize {
    return changetype<Directory>(this).originOf(wordIndex >> (ZONE_SHIFT - SLOT_SHIFT - 6)) + (wordIndex << 3);
  }
}

// The words of one page lie together.
export type GranuleBits = Bitmap<ByGranule>;
export type SlotBits = Bitmap<BySlot>;
