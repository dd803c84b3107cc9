// The test for the end of a mark.

import { Invariant } from "../../layout/invariants";
import { CHECKED, assertInvariant } from "../base/invariants";
import { unitsLeft } from "../base/work-budget";
import { hasWaitingWork } from "../mark/marking";
import { Generation, Termination } from "../memory/generation";
import { tables } from "../memory/tables";
import { haveMutatorsAnswered, isAnswered, requestHandshake } from "../safepoints/handshake";
import { reviewBucket } from "../weak/ephemeron";

function looksFinished(generation: Generation): bool {
  // A marker is counted before it takes work from the lists. Read in this order, work on its way shows in one of them.
  return !hasWaitingWork(generation) && !generation.markers.value;
}

/** Goes on with this attempt's review of the waiting ephemerons. Returns whether it is complete. */
function reviewWaiters(generation: Generation): bool {
  if (!generation.reviewCursor.value) return true;
  const end = generation.firstBucket + tables.waiterBuckets;
  let bucket = generation.firstBucket + generation.reviewCursor.value - 1;
  while ((bucket = tables.waitedBuckets.nextSet(bucket, end)) < end && unitsLeft > 0)
    reviewBucket(generation, bucket++);
  generation.reviewCursor.value = bucket - generation.firstBucket + 1;
  return bucket == end;
}

/**
 * Ragged termination. A barrier that is under way may yet make something grey, and a handshake waits
 * for all of those. If no work turned up from before the handshake until after it, then there was a
 * moment with nothing grey and all roots scanned, so everything reachable is marked. The handshake
 * also outlasts every barrier that had loaded a stale reference, which frees the forwarding records.
 */
export function tryTerminate(generation: Generation): bool {
  if (generation.termination.value == Termination.Ended) return true;
  if (!generation.terminationTicket.value) {
    if (!looksFinished(generation)) return false;
    generation.termination.value = Termination.Quiet;
    if (generation.hasWaiters.value) generation.reviewCursor.value = 1;
    generation.terminationTicket.value = requestHandshake();
  }
  if (!reviewWaiters(generation) || !isAnswered(generation.terminationTicket.value)) return false;
  if (CHECKED) assertInvariant(Invariant.QuietEnd, haveMutatorsAnswered(generation.terminationTicket.value));
  generation.terminationTicket.value = 0;
  return looksFinished(generation) && generation.termination.replace(Termination.Quiet, Termination.Ended);
}
