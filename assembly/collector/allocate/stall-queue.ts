// Threads that wait for memory get it in the order in which they came. Nobody waits for a thread to run: a latecomer
// only leaves as many free pages as those before it need.

import { Gauge } from "../../layout/gauges";
import { Word } from "../base/atomics";
import { reading } from "../base/gauges";
import { self, threadAt, threadLimit } from "../threads/thread";

/** Free pages that are scattered do not make a longer run, and a window serves those. */
const MOST_KEPT_PAGES: u32 = 16;

const lastTicket = changetype<Word>(memory.data(4, 4));

/** Before the thread counts as stalled. */
export function joinQueue(pages: u32): void {
  self.stallTicket = lastTicket.add(1);
  self.stallPages = pages > MOST_KEPT_PAGES ? 0 : <u8>pages;
}

export function pagesKeptForOthers(): u32 {
  let pages: u32 = 0;
  for (let index: u32 = 0; reading(Gauge.StalledThreads) && index < threadLimit.value; index++) {
    const other = threadAt(index);
    if (other.isStalled && (!self.isStalled || <i32>(other.stallTicket - self.stallTicket) < 0))
      pages += other.stallPages;
  }
  return pages;
}
