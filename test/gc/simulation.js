// A model of a mutator and a collector, in bytes and milliseconds, that a policy can steer.

import { DENSITY_BUCKETS, MAX_AGE } from "../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../dist/assembly/layout/heap.js";
import { adaptivePolicy } from "../../dist/gc/policy.js";
import { MIB, NO_HISTORY, sum } from "../../dist/gc/snapshot.js";

const TICK_MS = 0.1;
const HANDSHAKES_MS = 0.3;
const MARK_BYTES_PER_MS = 0.5 * MIB;
const COPY_BYTES_PER_MS = 1 * MIB;
/** The old mark's share of the collector while a young cycle runs. */
const OLD_MARK_SHARE = 1 / 3;
/** The share of its time that an assisting mutator gives to the collector. */
const ASSIST_SHARE = 0.5;
/** A cycle's work: its phases, and then what it traces and copies. */
const FIXED_UNITS = 3000;
const BYTES_PER_UNIT = 8;

const zeros = (length) => Array(length).fill(0);
const densityOf = (bucket) => (bucket + 0.5) / DENSITY_BUCKETS;

class Simulation {
  nowMs = 0;
  history = NO_HISTORY;
  allocatedBytes = 0;
  promotedBytes = 0;
  /** By the number of cycles survived. What a running cycle is collecting is in `condemnedBytes`. */
  young = zeros(MAX_AGE);
  condemnedBytes = 0;
  survivedBytes = zeros(MAX_AGE);
  oldBytes = 0;
  oldMarkedBytes = 0;
  oldCandidates = zeros(DENSITY_BUCKETS);
  /** `{ workMs, liveBytes, promotedBefore }` from the start of an old mark to its sweep. */
  oldMark = undefined;
  isOldReclaiming = false;
  isStalled = false;
  /** `{ workMs, end }` while a young cycle runs. */
  phase = undefined;
  result = { stalledMs: 0, assistedMs: 0, wantsThreads: false, cycles: [], oldCycles: [] };

  constructor(scenario) {
    this.scenario = { tracedShare: 1, ...scenario };
    this.pacing = this.decide("atCycleEnd");
    this.decide("atRelocation");
  }

  get usedBytes() {
    return sum(this.young) + this.condemnedBytes + this.oldBytes;
  }

  get oldLiveBytes() {
    return Math.min(this.scenario.liveBytes(this.nowMs), this.oldBytes);
  }

  get isOldMarked() {
    return this.oldMark?.workMs <= 0;
  }

  decide(point) {
    const {
      nowMs,
      usedBytes,
      oldBytes,
      allocatedBytes,
      promotedBytes,
      oldMarkedBytes,
      isStalled,
      isOldMarked,
      isOldReclaiming,
    } = this;
    const snapshot = {
      nowMs,
      usedBytes,
      oldBytes,
      allocatedBytes,
      promotedBytes,
      oldMarkedBytes,
      isStalled,
      isOldMarked,
      isOldReclaiming,
      pauseGoalMs: 0.5,
      cores: 2,
      allocatingThreads: 1,
      work: { mark: { units: 0, ms: 0 }, copy: { units: 0, ms: 0 }, scan: { units: 0, ms: 0 } },
      capacityBytes: this.scenario.capacityBytes,
      youngCycles: this.result.cycles.length,
      survivedBytes: Object.freeze([...this.survivedBytes]),
      oldCandidates: Object.freeze([...this.oldCandidates]),
      cycleUnits: FIXED_UNITS + (sum(this.survivedBytes) * this.scenario.tracedShare) / BYTES_PER_UNIT,
      hasCollectorThread: true,
      isOldMarking: this.oldMark?.workMs > 0,
      isFull: false,
      compactsFully: false,
    };
    // Frozen, so that a policy that is not pure throws.
    const [plan, history] = adaptivePolicy[point](Object.freeze(snapshot), Object.freeze(this.history));
    const broken = Object.entries({ ...plan, ...history }).find(([, value]) => Number.isNaN(value));
    if (broken) throw new Error(`${point} makes ${broken[0]} NaN at ${nowMs} ms`);
    this.history = history;
    this.result.wantsThreads ||= adaptivePolicy.wantsCollectorThreads(snapshot, history);
    return plan;
  }

  startCycle() {
    this.survivedBytes = zeros(MAX_AGE);
    const { cause, oldCause } = this.decide("atCycleStart");
    if (oldCause && !this.oldMark) {
      const liveBytes = this.oldLiveBytes;
      this.oldMark = {
        cause: oldCause,
        workMs: HANDSHAKES_MS + liveBytes / MARK_BYTES_PER_MS,
        liveBytes,
        promotedBefore: this.promotedBytes,
      };
      this.oldCandidates.fill(0);
    }
    const survival = this.scenario.survival(this.nowMs);
    const survivors = this.young.map((bytes, age) => bytes * survival[Math.min(age, survival.length - 1)]);
    this.condemnedBytes = sum(this.young);
    this.young = zeros(MAX_AGE);
    this.phase = {
      workMs: HANDSHAKES_MS + sum(survivors) / MARK_BYTES_PER_MS,
      end: () => this.relocate(cause, survivors),
    };
  }

  /** Half of the garbage fills whole pages. The rest is spread over pages of every density. */
  sweepOld() {
    const { cause, liveBytes, promotedBefore } = this.oldMark;
    const garbageBytes = Math.max(this.oldBytes - liveBytes - (this.promotedBytes - promotedBefore), 0);
    const pagesPerBucket = Math.floor(Math.min(garbageBytes, 2 * liveBytes) / DENSITY_BUCKETS / PAGE_BYTES);
    this.result.oldCycles.push({
      cause,
      endMs: this.nowMs,
      oldBytes: this.oldBytes,
      goalBytes: this.history.oldGoalBytes,
    });
    this.oldCandidates.fill(pagesPerBucket);
    this.oldBytes -= garbageBytes - (pagesPerBucket * DENSITY_BUCKETS * PAGE_BYTES) / 2;
    this.oldMarkedBytes = liveBytes;
    this.oldMark = undefined;
  }

  relocate(cause, survivors) {
    const peakBytes = this.usedBytes;
    this.survivedBytes = survivors;
    this.isOldReclaiming = this.isOldMarked;
    if (this.isOldReclaiming) this.sweepOld();
    const { tenureAge } = this.decide("atRelocation");
    const { oldBucket, oldBucketQuota } = this.decide("atOldRound");
    const evacuated = this.oldCandidates.map((pages, bucket) =>
      bucket < oldBucket ? pages : bucket === oldBucket ? Math.min(pages, oldBucketQuota) : 0,
    );
    const movedOldBytes = sum(evacuated.map((pages, bucket) => pages * densityOf(bucket) * PAGE_BYTES));
    const end = () => {
      this.oldCandidates = this.oldCandidates.map((pages, bucket) => pages - evacuated[bucket]);
      this.oldBytes -= sum(evacuated) * PAGE_BYTES - movedOldBytes;
      this.age(survivors, tenureAge);
      this.result.cycles.push({ cause, endMs: this.nowMs, tenureAge, peakBytes: Math.max(peakBytes, this.usedBytes) });
      this.pacing = this.decide("atCycleEnd");
      Object.assign(this.result.cycles.at(-1), { churn: this.pacing.churn, youngBytes: this.history.youngBytes });
      if (this.isOldReclaiming) this.pacing = this.decide("atOldCycleEnd");
      this.isOldReclaiming = false;
      this.phase = undefined;
    };
    this.phase = { workMs: HANDSHAKES_MS + (sum(survivors) + movedOldBytes) / COPY_BYTES_PER_MS, end };
  }

  age(survivors, tenureAge) {
    this.condemnedBytes = 0;
    for (const [age, bytes] of survivors.entries()) {
      if (age + 1 < Math.min(tenureAge, MAX_AGE)) {
        this.young[age + 1] += bytes;
      } else {
        this.oldBytes += bytes;
        this.promotedBytes += bytes;
      }
    }
  }

  /** Returns the share of this tick that the mutator gives to the collector. */
  runMutator() {
    const isAssisting = Boolean(this.phase ?? this.oldMark) && this.usedBytes >= this.pacing.assistBytes;
    const bytes = this.scenario.allocationRate(this.nowMs) * TICK_MS * (isAssisting ? 1 - ASSIST_SHARE : 1);
    this.isStalled = this.usedBytes + bytes > this.scenario.capacityBytes;
    if (this.isStalled) {
      this.result.stalledMs += TICK_MS;
      return 1;
    }
    this.young[0] += bytes;
    this.allocatedBytes += bytes;
    if (isAssisting) this.result.assistedMs += TICK_MS * ASSIST_SHARE;
    return isAssisting ? ASSIST_SHARE : 0;
  }

  runCollector(workMs) {
    if (!this.phase && (this.allocatedBytes >= this.pacing.triggerBytes || this.isStalled || this.isOldMarked))
      this.startCycle();
    const oldShare = this.oldMark?.workMs > 0 ? (this.phase ? OLD_MARK_SHARE : 1) : 0;
    if (oldShare) this.oldMark.workMs -= workMs * oldShare;
    if (this.phase && (this.phase.workMs -= workMs * (1 - oldShare)) <= 0) this.phase.end();
  }
}

/**
 * A scenario has `capacityBytes`, `durationMs`, and three functions of the time: `allocationRate` in
 * bytes per millisecond, the long-lived `liveBytes`, and `survival`, the share of each age that survives a cycle.
 * `tracedShare` is less than 1 if some survivors are buffers, which cost no work.
 */
export function simulate(scenario) {
  const simulation = new Simulation(scenario);
  for (; simulation.nowMs < scenario.durationMs; simulation.nowMs += TICK_MS)
    simulation.runCollector(TICK_MS * (1 + simulation.runMutator()));
  return simulation.result;
}
