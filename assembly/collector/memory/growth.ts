// Growing the memory. V8 traps when a thread uses pages that another thread added, until it has run
// `memory.grow(0)` itself. So new pages are usable only once every running thread has done that;
// the others do it as they leave their safe region. When and how far to grow is for the host to say, in
// host/control/page-mapping.ts.

import { Gauge } from "../../layout/gauges";
import { STATUS_RUNNING } from "../../layout/heap";
import { Word } from "../base/atomics";
import { reading } from "../base/gauges";
import { mapPages, planSection } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { askAllToPoll, self, threadAt, threadLimit } from "../threads/thread";
import {
  claimSection,
  claimedPages,
  coveredPages,
  openFirstSection,
  openNewestSection,
  sectionPages,
} from "./sections";
import { tables } from "./tables";

const grownPages = changetype<Word>(memory.data(4, 4));
/** Pages below this one may be handed out: every running thread can reach them, and their tables. */
export const usablePages = changetype<Word>(memory.data(4, 4));
/** The engine refused to grow. Asking again is slow, so that waits for a full collection. */
export const growthRefused = changetype<Word>(memory.data(4, 4));

export function mapFirstPages(): bool {
  if (!mapPages(tables.firstPage, tables.firstPage, tables.endPage)) return false;
  openFirstSection();
  grownPages.value = min<u32>(memory.size(), tables.endPage);
  usablePages.value = min(grownPages.value, coveredPages.value);
  return true;
}

export function catchUpWithGrowth(): void {
  const pages = grownPages.value;
  if (self.seenPages.value == pages) return;
  memory.grow(0);
  self.seenPages.value = pages;
}

function publishGrowth(): void {
  // tables-first: in this order, since the memory grows for a section before that covers anything.
  const covered = coveredPages.value;
  const pages = grownPages.value;
  // A thread that is found safe below must already have been asked.
  askAllToPoll();
  catchUpWithGrowth();
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    if (thread.status.value == STATUS_RUNNING && thread.seenPages.value < pages) return;
  }
  usablePages.raiseTo(min(pages, covered));
}

function refuse(): bool {
  growthRefused.value = 1;
  return false;
}

function growTo(endPage: u32): bool {
  if (endPage <= grownPages.value) return true;
  if (growthRefused.value) return false;
  needDeepStack();
  const mapped = mapPages(endPage, tables.firstPage, tables.endPage);
  if (!mapped) return refuse();
  grownPages.raiseTo(mapped);
  return true;
}

function coverTowards(endPage: u32): bool {
  const covered = coveredPages.value;
  if (endPage <= covered) return true;
  if (claimedPages.value == covered) {
    if (growthRefused.value) return false;
    needDeepStack();
    const wanted = planSection(endPage, covered, tables.firstPage, tables.endPage);
    if (!wanted || !growTo(covered + sectionPages(covered, wanted))) return refuse();
    claimSection(covered, wanted);
  }
  openNewestSection();
  return true;
}

/** How far the frontier can advance, if the tables that are still to come take their share. */
export function mostPages(): u32 {
  const claimed = claimedPages.value;
  return claimed == tables.endPage ? claimed : max(claimed, tables.endPage - sectionPages(claimed, tables.endPage));
}

/** Works towards `endPage` usable pages without waiting. Returns false if they will never come. */
export function growTowards(endPage: u32): bool {
  if (endPage <= usablePages.value) return true;
  if (endPage > mostPages() || !coverTowards(endPage) || !growTo(endPage)) return false;
  publishGrowth();
  return true;
}

/** Starts growing well before the pages are needed. */
export function growAheadOf(frontier: u32): void {
  const endPage = frontier + reading(Gauge.GrowAheadPages);
  if (endPage > usablePages.value) growTowards(min(endPage, mostPages()));
}
