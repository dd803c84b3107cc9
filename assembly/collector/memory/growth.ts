// Growing the memory. V8 traps when a thread uses pages that another thread added, until it has run
// `memory.grow(0)` itself. So new pages are usable only once every running thread has done that;
// the others do it as they leave their safe region. When and how far to grow is for the host to say, in
// host/control/page-mapping.ts.

import { Gauge } from "../../layout/gauges";
import { STATUS_RUNNING } from "../../layout/heap";
import { Word } from "../base/atomics";
import { reading } from "../base/gauges";
import { mapPages } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { askAllToPoll, self, threadAt, threadLimit } from "../threads/thread";
import { tables } from "./tables";

const grownPages = changetype<Word>(memory.data(4, 4));
/** Pages below this one may be handed out. */
export const usablePages = changetype<Word>(memory.data(4, 4));
/** The engine refused to grow. Asking again is slow, so that waits for a full collection. */
export const growthRefused = changetype<Word>(memory.data(4, 4));

export function mapFirstPages(): bool {
  if (!mapPages(tables.firstPage, tables.firstPage, tables.endPage)) return false;
  grownPages.value = usablePages.value = min<u32>(memory.size(), tables.endPage);
  return true;
}

export function catchUpWithGrowth(): void {
  const pages = grownPages.value;
  if (self.seenPages.value == pages) return;
  memory.grow(0);
  self.seenPages.value = pages;
}

function publishGrowth(): void {
  const pages = grownPages.value;
  // A thread that is found safe below must already have been asked.
  askAllToPoll();
  catchUpWithGrowth();
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    if (thread.status.value == STATUS_RUNNING && thread.seenPages.value < pages) return;
  }
  usablePages.raiseTo(pages);
}

/** Works towards `endPage` usable pages without waiting. Returns false if they will never come. */
export function growTowards(endPage: u32): bool {
  if (endPage <= usablePages.value) return true;
  if (endPage > grownPages.value) {
    if (endPage > tables.endPage || growthRefused.value) return false;
    needDeepStack();
    const mapped = mapPages(endPage, tables.firstPage, tables.endPage);
    if (!mapped) {
      growthRefused.value = 1;
      return false;
    }
    grownPages.raiseTo(mapped);
  }
  publishGrowth();
  return true;
}

/** Starts growing well before the pages are needed. */
export function growAheadOf(frontier: u32): void {
  growTowards(min(frontier + reading(Gauge.GrowAheadPages), tables.endPage));
}
