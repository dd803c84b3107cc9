// Gets pages for a mutator, whatever it takes: growth, a stall for a young cycle, then full
// collections. Only after those is the heap out of memory.

import { Failure, Gauge } from "../../layout/board";
import { PAGE_SHIFT } from "../../layout/heap";
import { count, gauge, reading, recordPause } from "../base/board";
import { fail, nanos } from "../base/host";
import { needDeepStack } from "../base/native-stack";
import { fullCollectionsDone, requestCycle, requestFullCollection } from "../cycle/requests";
import { helpOrWait } from "../cycle/step";
import { frontier, pagesMissingAtFrontier, takeHighRun, takeLowPage, windowEnd } from "../memory/free-pages";
import { growAheadOf, growTowards } from "../memory/growth";
import { young } from "../memory/generation";
import { tables } from "../memory/tables";
import { closeWindow, requestWindow } from "../relocate/window";

/** The first compacts. The others empty a window for a long run, or outlast threads that take what is freed. */
const MOST_FULL_COLLECTIONS = 4;

/** This thread has asked for the window, and may take its pages. */
let ownsWindow = false;
let isStalled = false;

function tryTake(pages: u32, movable: bool): u32 {
  return movable ? takeLowPage() : takeHighRun(pages, ownsWindow);
}

function takeOrGrow(pages: u32, movable: bool): u32 {
  let round: u32 = 0;
  while (true) {
    const first = tryTake(pages, movable);
    if (first) return first;
    const end = frontier.value + pagesMissingAtFrontier(pages);
    if ((windowEnd.value > frontier.value && !ownsWindow) || !growTowards(end)) return 0;
    // Some running thread has yet to catch up with the growth.
    if (round++) helpOrWait(round);
  }
}

function awaitYoungCycle(pages: u32, movable: bool): u32 {
  const wanted = young.epoch.value + 1;
  let round: u32 = 0;
  while (true) {
    const isOver = <i32>(reading(Gauge.YoungCycles) - wanted) >= 0;
    const first = takeOrGrow(pages, movable);
    if (first || isOver) return first;
    requestCycle();
    round = helpOrWait(round) ? 0 : round + 1;
  }
}

function awaitFullCollection(pages: u32, movable: bool): u32 {
  const wanted = requestFullCollection();
  let round: u32 = 0;
  while (true) {
    const isOver = fullCollectionsDone.value >= wanted;
    const first = takeOrGrow(pages, movable);
    if (first || isOver) return first;
    round = helpOrWait(round) ? 0 : round + 1;
  }
}

/** The host calls this too, after an exception has cut a stall short. */
export function endStall(): void {
  if (ownsWindow) closeWindow();
  if (isStalled) gauge(Gauge.StalledThreads).add(-1);
  ownsWindow = isStalled = false;
}

function stall(pages: u32, movable: bool): u32 {
  needDeepStack();
  const start = nanos();
  count(Gauge.Stalls);
  count(Gauge.StalledThreads);
  isStalled = true;
  let first = awaitYoungCycle(pages, movable);
  for (let attempt = 0; !first && attempt < MOST_FULL_COLLECTIONS; attempt++) {
    const allocated = gauge(Gauge.AllocatedBytes).value;
    first = awaitFullCollection(pages, movable);
    const freePages = reading(Gauge.CapacityPages) - reading(Gauge.UsedPages);
    if (first || (freePages < pages && gauge(Gauge.AllocatedBytes).value == allocated)) break;
    if (pages > 1 && !ownsWindow) ownsWindow = requestWindow(pages);
    else if (!ownsWindow && windowEnd.value) attempt--;
  }
  if (first && ownsWindow && windowEnd.value) count(Gauge.OpenedRuns);
  endStall();
  recordPause(start);
  return first;
}

function obtain(pages: u32, movable: bool): u32 {
  if (!reading(Gauge.RunningCollectors)) growAheadOf(frontier.value);
  let first = takeOrGrow(pages, movable);
  if (!first && pages <= tables.endPage - tables.firstPage) first = stall(pages, movable);
  if (!first) fail(Failure.OutOfMemory, pages << PAGE_SHIFT, 0);
  return first;
}

/** A safepoint. */
export function obtainPage(): u32 {
  return obtain(1, true);
}

/** Pages that will never move. A safepoint. */
export function obtainRun(pages: u32): u32 {
  return obtain(pages, false);
}
