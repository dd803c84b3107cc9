// Opens a run of free pages for a large object: a full collection picks the window of pages that is
// cheapest to empty, keeps everyone else out of it, and evacuates all that is in it.

import { Word } from "../base/atomics";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { windowEnd, windowStart } from "../memory/free-pages";
import { young } from "../memory/generation";
import { Kind, describe } from "../memory/page";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";

const wantedPages = changetype<Word>(memory.data(4, 4));

/** More than the live bytes of any window. */
const IMMOVABLE: u64 = 1 << 40;

/** There is one window. Returns false if another thread has it. */
@inline
export function requestWindow(pages: u32): bool {
  return wantedPages.replace(0, pages);
}

export function isWindowRequested(): bool {
  return wantedPages.value != 0;
}

@inline
export function closeWindow(): void {
  wantedPages.value = 0;
  windowEnd.value = 0;
}

function costOfEmptying(page: u32): u64 {
  if (page >= frontier.value) return 0;
  const descriptor = describe(page);
  if (descriptor.kind == <u8>Kind.Free) return descriptor.holdsTables ? IMMOVABLE : 0;
  const canMove = descriptor.evacuable && !descriptor.isHeldInPlace && descriptor.framedCycle != young.epoch.value;
  return canMove ? descriptor.liveBytes : IMMOVABLE;
}

/** Runs between the sweep and the selection of a full collection. */
export function chooseWindow(): void {
  const pages = wantedPages.value;
  if (!pages) return;
  let bestCost = IMMOVABLE;
  let bestEnd: u32 = 0;
  // Mutators change pages meanwhile, which can make this sum wrong, and so only the choice poor.
  let cost: u64 = 0;
  for (let page = tables.firstPage; page < tables.endPage; page++) {
    cost += costOfEmptying(page);
    if (page >= tables.firstPage + pages) cost -= min(cost, costOfEmptying(page - pages));
    if (page + 1 >= tables.firstPage + pages && cost < bestCost) {
      bestCost = cost;
      bestEnd = page + 1;
    }
  }
  beginUnstoppable();
  windowStart.value = bestEnd - pages;
  windowEnd.value = bestEnd;
  // The thread that asked may have found its run some other way, and closed the window before it opened.
  if (!wantedPages.value) windowEnd.value = 0;
  endUnstoppable();
}
