// Ephemerons, on which weak references, weak maps and finalization are built. One keeps its value
// alive only while something else keeps its key alive. A mark that finds the key white makes the
// ephemeron wait, in a table hashed by key; what still waits when the mark ends is cleared.
//
// Only a mark that traces both the ephemeron and its key can judge it. To any other mark, and to the
// remembered set, its slots are strong.

import { Gauge } from "../../layout/gauges";
import { WEAK_KEY, WEAK_LINK, WEAK_NEXT_CLEARED, WEAK_QUEUE, WEAK_VALUE } from "../../layout/heap";
import { compareExchange, compareExchangeOnce } from "../barriers/store";
import { Word, wordAt } from "../base/atomics";
import { count } from "../base/gauges";
import { Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import { shade } from "../grey/grey";
import { Generation, Termination, old, young } from "../memory/generation";
import { granuleOf, isOld, pageOf, spaceOf } from "../memory/page";
import { tables } from "../memory/tables";
import { loadObject } from "../relocate/load-barrier";
import { Thread, self } from "../threads/thread";

/** Ends a chain. A link is nonzero exactly while its ephemeron waits. */
const CHAIN_END: u32 = 1;

@inline
function linkOf(ephemeron: Address): Word {
  return wordAt(ephemeron + WEAK_LINK);
}

@inline
function bucketOf(generation: Generation, key: Address): u32 {
  const hash = granuleOf(key) * 0x9e3779b1;
  return generation.firstBucket + <u32>((<u64>hash * tables.waiterBuckets) >> 32);
}

@inline
function headOf(bucket: u32): Word {
  return wordAt(tables.waiters + (bucket << 2));
}

/** Empties a bucket into this thread's hands. */
function takeChain(bucket: u32): void {
  beginUnstoppable();
  tables.waitedBuckets.clear(bucket);
  self.heldChain = headOf(bucket).swap(0) & ~CHAIN_END;
  endUnstoppable();
}

/** Returns the next of the thread's chain, or 0. The thread holds it until it is back in a bucket or let go. */
@inline
function takeWaiter(thread: Thread): usize {
  beginUnstoppable();
  const ephemeron = (thread.heldWaiter = thread.heldChain);
  if (ephemeron) thread.heldChain = linkOf(ephemeron).value & ~CHAIN_END;
  endUnstoppable();
  return ephemeron;
}

@inline
export function isWhite(generation: Generation, object: Address): bool {
  return spaceOf(pageOf(object)) == generation.traced.value && !tables.marks.has(granuleOf(object));
}

function putBack(thread: Thread, generation: Generation, key: Address): void {
  const bucket = bucketOf(generation, key);
  while (thread.heldWaiter) {
    const next = headOf(bucket).value;
    linkOf(thread.heldWaiter).value = max(next, CHAIN_END);
    beginUnstoppable();
    if (headOf(bucket).replace(next, <u32>thread.heldWaiter)) {
      thread.heldWaiter = 0;
      tables.waitedBuckets.set(bucket);
      generation.hasWaiters.raise();
    }
    endUnstoppable();
  }
}

export function awaitKey(generation: Generation, ephemeron: Address, key: Address): void {
  // It is waiting already if a marker died while it was in the batch.
  if (linkOf(ephemeron).value) return;
  beginUnstoppable();
  self.heldWaiter = ephemeron;
  linkOf(ephemeron).value = CHAIN_END;
  endUnstoppable();
  putBack(self, generation, key);
}

/** Lets go of the ephemerons in a bucket whose keys have turned out to be alive. */
export function reviewBucket(generation: Generation, bucket: u32): void {
  takeChain(bucket);
  for (let ephemeron: Address; (ephemeron = takeWaiter(self)); spend(8)) {
    const key = loadObject(ephemeron + WEAK_KEY);
    if (isWhite(generation, key)) {
      putBack(self, generation, key);
    } else {
      shade(loadObject(ephemeron + WEAK_VALUE));
      beginUnstoppable();
      linkOf(ephemeron).value = 0;
      self.heldWaiter = 0;
      endUnstoppable();
    }
  }
}

/** Keeps a long chain of ephemerons from costing a review of them all for each link. */
export function reviewWaitersFor(generation: Generation, key: Address): void {
  const bucket = bucketOf(generation, key);
  if (tables.waitedBuckets.has(bucket)) reviewBucket(generation, bucket);
}

function enqueueHeld(thread: Thread): void {
  const ephemeron = thread.heldWaiter;
  const queue = loadObject(ephemeron + WEAK_QUEUE);
  if (queue) {
    const claim = changetype<usize>(thread) + offsetof<Thread>("heldWaiter");
    let first: usize;
    do {
      first = loadObject(queue);
      compareExchange(ephemeron + WEAK_NEXT_CLEARED, loadObject(ephemeron + WEAK_NEXT_CLEARED), first);
    } while (compareExchangeOnce(queue, first, ephemeron, claim) != first);
    count(Gauge.QueuedEphemerons);
  }
  thread.heldWaiter = 0;
}

/** Runs after the mark and before its sweep. */
export function clearBuckets(first: u32, end: u32): void {
  for (let bucket = first; (bucket = tables.waitedBuckets.nextSet(bucket, end)) < end; bucket++) {
    takeChain(bucket);
    for (let ephemeron: Address; (ephemeron = takeWaiter(self)); spend(8)) {
      // The other generation's mark may be running, and may not have seen these yet. It need not: no thread can.
      beginUnstoppable();
      wordAt(ephemeron + WEAK_KEY).value = 0;
      wordAt(ephemeron + WEAK_VALUE).value = 0;
      linkOf(ephemeron).value = 0;
      endUnstoppable();
      enqueueHeld(self);
    }
  }
}

/** Puts a dead thread's ephemerons back in their buckets, or on its queue the one that it had just cleared. */
export function returnWaitersOf(dead: Thread): void {
  while (dead.heldWaiter || takeWaiter(dead)) {
    const generation = isOld(pageOf(dead.heldWaiter)) ? old : young;
    if (linkOf(dead.heldWaiter).value) putBack(dead, generation, loadObject(dead.heldWaiter + WEAK_KEY));
    else enqueueHeld(dead);
  }
  // It may have queued one and not said so. The host only takes this as a sign to look.
  count(Gauge.QueuedEphemerons);
  // quiet-end: another driver may have reviewed their buckets while they were away.
  young.termination.replace(Termination.Quiet, Termination.Disturbed);
  old.termination.replace(Termination.Quiet, Termination.Disturbed);
}

/**
 * The key, or null once it has died. This is the one way in which a white object can become reachable
 * again, so it races with the end of the mark, and one compare-exchange on `termination` decides who wins.
 */
export function weakGet(ephemeron: Address): Address {
  if (linkOf(ephemeron).value) {
    const termination = (isOld(pageOf(ephemeron)) ? old : young).termination;
    const hasMarkEnded =
      !termination.replace(Termination.Quiet, Termination.Disturbed) && termination.value == Termination.Ended;
    // quiet-end: only a wait that outlasts the mark means death. The last review may have just ended this one.
    if (hasMarkEnded && linkOf(ephemeron).value != 0) return 0;
  }
  const key = loadObject(ephemeron + WEAK_KEY);
  shade(key);
  return key;
}
