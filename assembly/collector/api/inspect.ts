// What tools may ask about the heap. The answers are read without a lock, so they may be out of date.

import { Holder } from "../../layout/gauges";
import { TAG_MASK } from "../../layout/heap";
import { Kind, describe, startOf, spaceOf } from "../memory/page";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";
import { Move, TAG_STEP, forwardingOf } from "../relocate/forwarding";
import { phase } from "../threads/signals";

export function currentPhase(): u32 {
  return phase.value;
}

export function firstPage(): u32 {
  return tables.firstPage;
}

/** Pages from this one on have never been used. */
export function frontierPage(): u32 {
  return frontier.value;
}

/** Whether the page holds objects that no ordinary cycle moves, or that a frame kept from moving in the last cycle. */
export function isPagePinned(page: u32): bool {
  const descriptor = describe(page);
  if (descriptor.kind == <u8>Kind.Bump)
    return descriptor.wasPinned || descriptor.isHeldInPlace || tables.bufferPages.has(page);
  return descriptor.kind != <u8>Kind.Free;
}

/** A bit for each tag under which objects have left the page, and are still being forwarded. */
export function forwardedTags(page: u32): u32 {
  let tags: u32 = 0;
  for (let tag: u32 = TAG_STEP; tag <= <u32>TAG_MASK; tag += TAG_STEP) {
    const forwarding = forwardingOf((<u32>startOf(page)) | tag);
    if (changetype<usize>(forwarding) && forwarding.state.value == Move.Done) tags |= 1 << (tag / TAG_STEP);
  }
  return tags;
}

/** `Holder.Count` if the page is free or can move. */
@inline
function holderOfPage(page: u32): Holder {
  const descriptor = describe(page);
  if (descriptor.kind == <u8>Kind.Free) return Holder.Count;
  if (!spaceOf(page)) return Holder.ManualBlocks;
  const isBump = descriptor.kind == <u8>Kind.Bump;
  const head = isBump ? descriptor : describe(descriptor.head);
  if (descriptor.pins.value || head.pins.value) return Holder.Pins;
  if (!head.isHeldForGood && !head.hadHeldAddresses) return Holder.Count;
  if (isBump) return tables.bufferPages.has(page) ? Holder.SmallBuffers : Holder.Addresses;
  return load<u8>(tables.leafPages + page) ? Holder.SmallBuffers : Holder.LargerObjects;
}

/** `Holder.Count` stands for any holder. */
export function countHeldPages(holder: Holder): u32 {
  let pages: u32 = 0;
  for (let page = tables.firstPage, end = frontier.value; page < end; page++) {
    const found = holderOfPage(page);
    pages += u32(holder == Holder.Count ? found != Holder.Count : found == holder);
  }
  return pages;
}
