// Gets pages for a mutator, whatever it takes: growth, a stall for a young cycle, then full
// collections. Only after those is the heap out of memory.

import { Failure, Gauge, OldWork } from "../../layout/gauges";
import { PAGE_SHIFT } from "../../layout/heap";
import { count, gauge, reading, recordPause } from "../base/gauges";
import { fail, nanos, releaseDropped } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { BlockLists } from "../blocks/block";
import { hasGapFor } from "../blocks/gaps";
import { forgetWaste, pagesKeptForPacking } from "../blocks/waste";
import { fullCollectionsDone, requestCycle, requestFullCollection } from "../cycle/requests";
import { helpOrWait } from "../cycle/step";
import { mapUsablePages, pagesMissingAtFrontier, takeHighRun, takeLowPage, windowEnd } from "../memory/free-pages";
import { young } from "../memory/generation";
import { growAheadOf, growTowards, mostPages } from "../memory/growth";
import { takeCachedPage } from "../memory/page-cache";
import { frontier } from "../memory/sections";
import { closeWindow, isHeapClosed, isWindowRequested, raiseEffort, requestWindow } from "../relocate/window";
import { leaveSafeRegionAndPoll } from "../safepoints/safepoint";
import { Thread, enterSafeRegion, self } from "../threads/thread";
import { prefersGaps, turnToGaps } from "./gaps";
import { hasPagesToSpare } from "./reserve";
import { joinQueue, pagesKeptForOthers } from "./stall-queue";

/** The first compacts. The others outlast threads that take what is freed. */
const MOST_FULL_COLLECTIONS = 4;
/** For a run, the others open a window, with more effort each time. */
const MOST_FULL_COLLECTIONS_FOR_RUN = 6;

/** What this thread is looking for: a movable page if there are no lists, or else a run or a listed block. */
let pages: u32 = 0;
let lists = changetype<BlockLists>(0);
let sizeClass: u32 = 0;
/** Or a gap of this many bytes, unless it is 0. */
let gapBytes: u32 = 0;
/**
 * The engine, not the cap, denied this thread's last try to grow. The shared flag cannot tell: any full collection
 * lowers it.
 */
let wasRefused = false;
/** False for its last try. */
let heedsQueue = true;

/** Stands for a first page when a listed block will do. */
const LISTED = u32.MAX_VALUE;
/** The same for a gap. */
export const GAP = LISTED - 1;

function tryTake(): u32 {
  if (changetype<usize>(lists)) return lists.first(sizeClass) ? LISTED : takeHighRun(pages, self.ownsWindow);
  const page = takeCachedPage();
  return page ? page : takeLowPage();
}

function takePagesOrGrow(): u32 {
  let round: u32 = 0;
  while (true) {
    if (!hasPagesToSpare(pages + (heedsQueue ? pagesKeptForOthers() + pagesKeptForPacking() : 0)))
      return changetype<usize>(lists) && lists.first(sizeClass) ? LISTED : 0;
    const first = tryTake();
    if (first) return first;
    const end = frontier.value + pagesMissingAtFrontier(pages);
    if (windowEnd.value > frontier.value && !self.ownsWindow) return 0;
    if (!growTowards(end)) {
      wasRefused = end <= mostPages();
      return 0;
    }
    // Some running thread has yet to catch up with the growth.
    if (!round++) continue;
    needDeepStack();
    helpOrWait(round);
  }
}

function takeOrGrow(): u32 {
  if (isHeapClosed() && !self.ownsWindow) return 0;
  const hasGap = gapBytes != 0 && hasGapFor(gapBytes);
  const first = hasGap && prefersGaps() ? 0 : takePagesOrGrow();
  return first || !hasGap ? first : GAP;
}

function awaitYoungCycle(): u32 {
  const wanted = young.epoch.value + 1;
  let round: u32 = 0;
  while (true) {
    const hasEnded = <i32>(reading(Gauge.YoungCycles) - wanted) >= 0;
    // An old sweep or evacuation may be about to free plenty.
    const isOver = hasEnded && reading(Gauge.OldWork) == OldWork.None;
    const first = takeOrGrow();
    if (first || isOver) return first;
    if (!hasEnded) requestCycle();
    round = helpOrWait(round) ? 0 : round + 1;
  }
}

function awaitFullCollection(): u32 {
  const wanted = requestFullCollection();
  let round: u32 = 0;
  while (true) {
    const isOver = fullCollectionsDone.value >= wanted;
    const first = takeOrGrow();
    if (first || isOver) return first;
    round = helpOrWait(round) ? 0 : round + 1;
  }
}

/** Also for a stall that an exception or a death has cut short. */
export function endStallOf(thread: Thread): void {
  beginUnstoppable();
  if (thread.ownsWindow) closeWindow();
  thread.ownsWindow = false;
  if (thread.isStalled) gauge(Gauge.StalledThreads).add(-1);
  thread.isStalled = false;
  endUnstoppable();
}

/** What is moved aside from now on may go to any page under the cap. */
function tryHarder(): void {
  growTowards(mostPages());
  mapUsablePages();
  raiseEffort();
}

/** For itself, or for the blocks that medium objects are to be packed into. */
function needsRun(): bool {
  return pages > 1 || pagesKeptForPacking() != 0;
}

function mostAttempts(): i32 {
  return needsRun() ? MOST_FULL_COLLECTIONS_FOR_RUN : MOST_FULL_COLLECTIONS;
}

function stall(): u32 {
  needDeepStack();
  // One that was interrupted in a safe region goes unnoticed until the thread yields.
  endStallOf(self);
  const start = nanos();
  count(Gauge.Stalls);
  joinQueue(pages);
  beginUnstoppable();
  count(Gauge.StalledThreads);
  self.isStalled = true;
  endUnstoppable();
  let first = awaitYoungCycle();
  let fewestUsed = reading(Gauge.UsedPages);
  for (let attempt = 0; !first && attempt < mostAttempts(); attempt++) {
    const allocated = gauge(Gauge.AllocatedBytes).value;
    first = awaitFullCollection();
    const isHopeless = !hasPagesToSpare(pages) && gauge(Gauge.AllocatedBytes).value == allocated;
    if (first || (isHopeless && (self.ownsWindow || !isHeapClosed()))) break;
    if (self.ownsWindow) tryHarder();
    const wantsWindow = needsRun() && !self.ownsWindow;
    beginUnstoppable();
    if (wantsWindow) self.ownsWindow = requestWindow(pages);
    endUnstoppable();
    // A collection that served another thread's window was not a fair try.
    const wasUnfair = !self.ownsWindow && isWindowRequested();
    // Packing goes on for as long as it frees pages.
    const hasPacked = pagesKeptForPacking() != 0 && reading(Gauge.UsedPages) < fewestUsed;
    if (hasPacked) fewestUsed = reading(Gauge.UsedPages);
    if (wasUnfair || hasPacked) attempt--;
  }
  // No thread runs out of memory for the sake of another that cannot use it.
  heedsQueue = false;
  if (!first) forgetWaste();
  if (!first) first = takeOrGrow();
  if (first && self.ownsWindow && windowEnd.value) count(Gauge.OpenedRuns);
  endStallOf(self);
  recordPause(start);
  return first;
}

function hostReleasesMore(): bool {
  enterSafeRegion();
  const hasReleased = releaseDropped();
  leaveSafeRegionAndPoll();
  return hasReleased;
}

function obtain(): u32 {
  wasRefused = false;
  heedsQueue = true;
  if (!reading(Gauge.RunningCollectors)) growAheadOf(frontier.value);
  let first = takeOrGrow();
  if (!first && pages <= reading(Gauge.CapacityPages)) {
    first = stall();
    if (!first && hostReleasesMore()) first = stall();
  }
  if (!first) fail(Failure.OutOfMemory, pages << PAGE_SHIFT, <u32>wasRefused);
  if (first == GAP) turnToGaps();
  return first;
}

/** A safepoint. What other threads allocate would be in the way of a run for which nothing else has helped. */
export function awaitOpenHeap(): void {
  needDeepStack();
  // Its own stall may have been interrupted.
  endStallOf(self);
  const start = nanos();
  for (let round: u32 = 0; isHeapClosed(); round = helpOrWait(round) ? 0 : round + 1);
  recordPause(start);
}

/** A page, or GAP if the thread has turned to the gaps and one has `wantedGapBytes`. A safepoint. */
export function obtainPage(wantedGapBytes: u32): u32 {
  gapBytes = wantedGapBytes;
  pages = 1;
  lists = changetype<BlockLists>(0);
  return obtain();
}

/** Pages for a block, GAP as above, or 0 if a block of the size class has come to have a free cell. A safepoint. */
export function obtainRun(wantedPages: u32, wantedLists: BlockLists, wantedClass: u32, wantedGapBytes: u32 = 0): u32 {
  gapBytes = wantedGapBytes;
  pages = wantedPages;
  lists = wantedLists;
  sizeClass = wantedClass;
  const first = obtain();
  return first == LISTED ? 0 : first;
}
