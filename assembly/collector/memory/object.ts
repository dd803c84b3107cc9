// Object headers and type layouts.

import {
  GRANULE_BYTES,
  HEADER_BYTES,
  SLOT_BYTES,
  SLOT_SHIFT,
  TAG_MASK,
  TYPE_HASHED,
  TYPE_MOBILE,
  TYPE_REFERENCE_ARRAY,
  TYPE_RESHAPABLE,
  TYPE_VIEW,
  TYPE_WEAK,
  TYPE_WIDE,
} from "../../layout/heap";
import { Word, wordAt } from "../base/atomics";
import { Address } from "../base/slot";
import { Kind, describe, pageOf, spaceOf } from "./page";
import { tables } from "./tables";

@final @unmanaged
export class Header {
  typeId: u32;
  payloadBytes: u32;

  // For shape changes, which race with the collector.
  @inline get sharedTypeId(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Header>("typeId"));
  }
  @inline get sharedPayloadBytes(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Header>("payloadBytes"));
  }
}

@final @unmanaged
export class Layout {
  flags: u32;
  /** A bit per payload word, or for a wide type the address of a count and byte offsets. */
  references: u32;

  @inline get isReferenceArray(): bool {
    return (this.flags & TYPE_REFERENCE_ARRAY) != 0;
  }

  /** Its references are just the strong ones of its mask, for good. */
  @inline get isPlain(): bool {
    return !(this.flags & (TYPE_REFERENCE_ARRAY | TYPE_WIDE | TYPE_WEAK | TYPE_RESHAPABLE));
  }

  /** It has no references, and never will. */
  @inline get isLeaf(): bool {
    return this.isPlain && !this.references;
  }

  @inline get isReshapable(): bool {
    return (this.flags & ~(TYPE_HASHED | TYPE_MOBILE)) == TYPE_RESHAPABLE;
  }

  @inline get isView(): bool {
    return (this.flags & TYPE_VIEW) != 0;
  }

  @inline get isWide(): bool {
    return (this.flags & TYPE_WIDE) != 0;
  }

  @inline get wideCount(): u32 {
    return load<u32>(this.references);
  }

  @inline wideOffset(index: u32): u32 {
    return load<u32>(this.references + index * sizeof<u32>(), sizeof<u32>());
  }

  /**
   * Where its last fixed reference ends. In a shorter object, a marker would take a neighbour's words for references.
   */
  @inline get leastBytes(): u32 {
    return this.isWide ? this.wideOffset(this.wideCount - 1) + SLOT_BYTES : (32 - clz(this.references)) << SLOT_SHIFT;
  }

  @inline footprint(payloadBytes: u32): u32 {
    return (payloadBytes + (this.flags & TYPE_HASHED) + HEADER_BYTES + GRANULE_BYTES - 1) & ~(GRANULE_BYTES - 1);
  }

  hasReferenceAt(offset: u32): bool {
    if (offset % SLOT_BYTES) return false;
    if (this.isReferenceArray) return true;
    if (!this.isWide) return offset < 32 * SLOT_BYTES && ((this.references >> (offset >> SLOT_SHIFT)) & 1) != 0;
    for (let index: u32 = 0; index < this.wideCount; index++) {
      if (this.wideOffset(index) == offset) return true;
    }
    return false;
  }
}

@inline
export function headerOf(object: Address): Header {
  return changetype<Header>(object - HEADER_BYTES);
}

@inline
export function layoutOfType(typeId: u32): Layout {
  return changetype<Layout>(tables.types + (typeId << 3));
}

@inline
export function layoutOf(object: Address): Layout {
  return layoutOfType(headerOf(object).typeId);
}

@inline
export function footprintOf(object: Address): u32 {
  return layoutOf(object).footprint(headerOf(object).payloadBytes);
}

/** False for null, a small integer, static data and a manual block. */
@inline
export function isCollectedObject(value: usize): bool {
  return !(value & TAG_MASK) && spaceOf(pageOf(value)) != 0;
}

/** Whether it lies in a page of objects that are back to back, and can move. */
@inline
export function isSmallObject(value: usize): bool {
  return isCollectedObject(value) && describe(pageOf(value)).kind == <u8>Kind.Bump;
}

if (offsetof<Header>() != <usize>HEADER_BYTES) ERROR("A header must be HEADER_BYTES long");
if (offsetof<Layout>() != 1 << 3) ERROR("The type table has two words for each type");
