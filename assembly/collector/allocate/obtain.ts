// Gets pages for a mutator, whatever it takes: growth, a stall for a young cycle, then full
// collections. Only after those is the heap out of memory.

import { Failure, Gauge, OldWork } from "../../layout/gauges";
import { PAGE_SHIFT } from "../../layout/heap";
import { count, gauge, reading, recordPause } from "../base/gauges";
import { fail, nanos, releaseDropped } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { BlockLists } from "../blocks/block";
import { fullCollectionsDone, requestCycle, requestFullCollection } from "../cycle/requests";
import { helpOrWait } from "../cycle/step";
import { pagesMissingAtFrontier, takeHighRun, takeLowPage, windowEnd } from "../memory/free-pages";
import { young } from "../memory/generation";
import { growAheadOf, growTowards, mostPages } from "../memory/growth";
import { frontier } from "../memory/sections";
import { closeWindow, isWindowRequested, requestWindow } from "../relocate/window";
import { leaveSafeRegionAndPoll } from "../safepoints/safepoint";
import { Thread, enterSafeRegion, self } from "../threads/thread";
import { hasPagesToSpare } from "./reserve";

/** The first compacts. The others empty a window for a long run, or outlast threads that take what is freed. */
const MOST_FULL_COLLECTIONS = 4;

/** What this thread is looking for: a movable page if there are no lists, or else a run or a listed block. */
let pages: u32 = 0;
let lists = changetype<BlockLists>(0);
let sizeClass: u32 = 0;
/**
 * The engine, not the cap, denied this thread's last try to grow. The shared flag cannot tell: any full collection
 * lowers it.
 */
let wasRefused = false;

/** Stands for a first page when a listed block will do. */
const LISTED = u32.MAX_VALUE;

function tryTake(): u32 {
  if (!changetype<usize>(lists)) return takeLowPage();
  return lists.first(sizeClass) ? LISTED : takeHighRun(pages, self.ownsWindow);
}

function takeOrGrow(): u32 {
  let round: u32 = 0;
  while (true) {
    if (!hasPagesToSpare(pages)) return changetype<usize>(lists) && lists.first(sizeClass) ? LISTED : 0;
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

function stall(): u32 {
  needDeepStack();
  // One that was interrupted in a safe region goes unnoticed until the thread yields.
  endStallOf(self);
  const start = nanos();
  count(Gauge.Stalls);
  beginUnstoppable();
  count(Gauge.StalledThreads);
  self.isStalled = true;
  endUnstoppable();
  let first = awaitYoungCycle();
  for (let attempt = 0; !first && attempt < MOST_FULL_COLLECTIONS; attempt++) {
    const allocated = gauge(Gauge.AllocatedBytes).value;
    first = awaitFullCollection();
    if (first || (!hasPagesToSpare(pages) && gauge(Gauge.AllocatedBytes).value == allocated)) break;
    beginUnstoppable();
    if (pages > 1 && !self.ownsWindow) self.ownsWindow = requestWindow(pages);
    endUnstoppable();
    // A collection that served another thread's window was not a fair try.
    if (!self.ownsWindow && isWindowRequested()) attempt--;
  }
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
  if (!reading(Gauge.RunningCollectors)) growAheadOf(frontier.value);
  let first = takeOrGrow();
  if (!first && pages <= reading(Gauge.CapacityPages)) {
    first = stall();
    if (!first && hostReleasesMore()) first = stall();
  }
  if (!first) fail(Failure.OutOfMemory, pages << PAGE_SHIFT, <u32>wasRefused);
  return first;
}

/** A safepoint. */
export function obtainPage(): u32 {
  pages = 1;
  lists = changetype<BlockLists>(0);
  return obtain();
}

/** Pages that will never move, or 0 if a block of the size class has come to have a free cell. A safepoint. */
export function obtainRun(wantedPages: u32, wantedLists: BlockLists, wantedClass: u32): u32 {
  pages = wantedPages;
  lists = wantedLists;
  sizeClass = wantedClass;
  const first = obtain();
  return first == LISTED ? 0 : first;
}
