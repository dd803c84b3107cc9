// What tools may ask about the heap. The answers are read without a lock, so they may be out of date.

import { TAG_MASK } from "../../layout/heap";
import { Kind, describe, startOf } from "../memory/page";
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

/** Whether the page holds objects that cannot move, or that a frame kept from moving in the last cycle. */
export function isPagePinned(page: u32): bool {
  const descriptor = describe(page);
  if (descriptor.kind == <u8>Kind.Bump) return descriptor.wasPinned || descriptor.isHeldInPlace;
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
