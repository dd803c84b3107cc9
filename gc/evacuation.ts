// Which pages move: ageing in the young generation, and garbage-first selection in the old one.

import { DENSITY_BUCKETS, MAX_AGE } from "../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../assembly/layout/heap.js";
import { evacuationMsPerByte, roundMs } from "./predictor.js";
import {
  MIB,
  sum,
  type Decided,
  type History,
  type RelocationPlan,
  type RoundPlan,
  type Snapshot,
} from "./snapshot.js";

/** Survivors below this share of the young size are cheap to copy again. */
const FEW_SURVIVORS = 1 / 16;
/** If this share of survivors survives again, keeping them young only copies them twice. */
const LASTING_SURVIVAL = 0.6;
/** With everything promoted at once, second survival cannot be seen. One cycle in this many looks. */
const PROBE_INTERVAL = 16;
/** Whatever the goal, a round must be worth its handshake, and its look at every old page. */
const LEAST_ROUND_BYTES = MIB / 4;
const LEAST_ROUND_SHARE = 1 / 256;

/** The fuller the heap, the less garbage a page needs to be worth its copy. */
export function worthwhileBuckets({ compactsFully, isStalled, oldBytes, capacityBytes }: Snapshot): number {
  if (compactsFully || isStalled) return DENSITY_BUCKETS - 1;
  return oldBytes > 0.6 * capacityBytes ? DENSITY_BUCKETS - 2 : (DENSITY_BUCKETS * 3) / 4;
}

export function hasOldPagesToEvacuate(snapshot: Snapshot): boolean {
  return sum(snapshot.oldCandidates.slice(0, worthwhileBuckets(snapshot))) > 0;
}

/** Takes the emptiest pages first, until their live bytes would keep the next young cycle waiting too long. */
export function planRound(snapshot: Snapshot, history: History): Decided<RoundPlan> {
  if (!hasOldPagesToEvacuate(snapshot)) return [{ oldBucket: 0, oldBucketQuota: 0 }, history];
  const buckets = worthwhileBuckets(snapshot);
  const predicted = roundMs(snapshot, history) / evacuationMsPerByte(history);
  let budget = Math.max(predicted, LEAST_ROUND_BYTES, snapshot.oldBytes * LEAST_ROUND_SHARE);
  for (let bucket = 0; bucket < buckets; bucket++) {
    const bytesPerPage = ((bucket + 0.5) / DENSITY_BUCKETS) * PAGE_BYTES;
    const bytes = snapshot.oldCandidates[bucket] * bytesPerPage;
    if (bytes > budget) return [{ oldBucket: bucket, oldBucketQuota: Math.ceil(budget / bytesPerPage) }, history];
    budget -= bytes;
  }
  return [{ oldBucket: buckets, oldBucketQuota: 0 }, history];
}

function tenureAgeFor(snapshot: Snapshot, history: History, secondSurvival: number): number {
  if (sum(snapshot.survivedBytes) < history.youngBytes * FEW_SURVIVORS) return MAX_AGE;
  return secondSurvival > LASTING_SURVIVAL && snapshot.youngCycles % PROBE_INTERVAL !== 0 ? 1 : 2;
}

export function planRelocation(snapshot: Snapshot, history: History): Decided<RelocationPlan> {
  const [firstSurvivors, secondSurvivors] = snapshot.survivedBytes;
  const secondSurvival =
    history.agedBytes > 0 ? Math.min(secondSurvivors / history.agedBytes, 1) : history.secondSurvival;
  const tenureAge = tenureAgeFor(snapshot, history, secondSurvival);
  const plan = {
    denseBytes: (worthwhileBuckets(snapshot) / DENSITY_BUCKETS) * PAGE_BYTES,
    tenureAge,
    denseTenureAge: Math.min(tenureAge, 2),
  };
  return [plan, { ...history, secondSurvival, agedBytes: tenureAge > 1 && !snapshot.isFull ? firstSurvivors : 0 }];
}
