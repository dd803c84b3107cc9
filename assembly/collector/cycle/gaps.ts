// Turns the dead stretches of an old page that cannot move into gaps.

import { Mode } from "../../layout/gauges";
import { GRANULE_SHIFT, HEADER_BYTES, PAGE_BYTES } from "../../layout/heap";
import { inMode } from "../base/gauges";
import { spend } from "../base/work-budget";
import { addGap, gapLock } from "../blocks/gaps";
import { addressOf, endGranuleOf, fillGranules, firstGranuleOf } from "../memory/granules";
import { indexPage } from "../memory/object-starts";
import { describe, poison } from "../memory/page";
import { forgetSlots } from "../memory/remembered-set";
import { tables } from "../memory/tables";
import { forgetReshapablesIn } from "../shape/holders";

const LEAST_DEAD_BYTES: u32 = PAGE_BYTES >> 5;

@inline
export function hasRoomToReuse(page: u32): bool {
  return describe(page).liveBytes + LEAST_DEAD_BYTES <= <u32>PAGE_BYTES;
}

/** For a page whose marks are complete and that has no gaps listed, outside a young mark. */
export function openGaps(page: u32): void {
  indexPage(page);
  const end = endGranuleOf(page);
  for (let from = firstGranuleOf(page); (from = tables.marks.nextClear(from, end)) < end;) {
    const to = tables.marks.nextSet(from, end);
    const gap = addressOf(from),
      bytes = (to - from) << GRANULE_SHIFT;
    fillGranules(tables.objectStarts, from, to, false);
    forgetSlots(gap - HEADER_BYTES, bytes);
    forgetReshapablesIn(gap, to - from);
    if (inMode(Mode.Verify)) poison(gap - HEADER_BYTES, bytes);
    gapLock.acquire();
    addGap(gap, bytes);
    gapLock.release();
    spend(16);
    from = to;
  }
  spend(describe(page).liveBytes >> 6);
}
