// A view holds the plain address of its buffer's bytes, so a buffer can move only if all its views are found: see
// relocate/views.ts. A full collection finds those that are older than itself. So whatever may give a buffer a newer
// view notes its page as in use, and the buffer sits that collection out. Root scans note the pages of frames too.

import { Word } from "../base/atomics";
import { Address } from "../base/slot";
import { young } from "./generation";
import { describe, pageOf } from "./page";

/** The epoch of the young mark with which the last full collection began. At 0, every page counts as in use. */
export const firstFullEpoch = changetype<Word>(memory.data(4, 4));

@inline
export function noteUse(object: Address): void {
  const descriptor = describe(pageOf(object));
  const epoch = young.epoch.value;
  if (descriptor.usedInEpoch.value != epoch) descriptor.usedInEpoch.raiseTo(epoch);
}

@inline
export function isInUse(page: u32): bool {
  return describe(page).usedInEpoch.value >= firstFullEpoch.value;
}
