// A model of a heap, in bytes and milliseconds, that a policy can steer. machine.js has its threads.

import { DENSITY_BUCKETS, MAX_AGE } from "../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../dist/assembly/layout/heap.js";
import { adaptivePolicy } from "../../dist/gc/policy.js";
import { MIB, NO_HISTORY, sum } from "../../dist/gc/snapshot.js";
import { MS_PER_UNIT, Machine, TICK_MS } from "./machine.js";

const MARK_BYTES_PER_MS = 0.5 * MIB;
const COPY_BYTES_PER_MS = 1 * MIB;
const SWEEP_BYTES_PER_MS = 200 * MIB;
/** The old cycle's share of the work while a young one has some. */
const OLD_SHARE = 1 / 3;
/** A cycle's work: its phases, and then what it traces and copies. */
const FIXED_UNITS = 3000;
const BYTES_PER_UNIT = 8;
const USUAL = { tracedShare: 1, cores: 2, mutators: 1, parallelism: Infinity, pauseGoalMs: 0.5 };

const zeros = (length) => Array(length).fill(0);
const densityOf = (bucket) => (bucket + 0.5) / DENSITY_BUCKETS;

class Simulation {
  nowMs = 0;
  history = NO_HISTORY;
  usedBytes = 0;
  allocatedBytes = 0;
  promotedBytes = 0;
  /** By the number of cycles survived. What a running cycle is collecting is not among these. */
  young = zeros(MAX_AGE);
  survivedBytes = zeros(MAX_AGE);
  oldBytes = 0;
  oldMarkedBytes = 0;
  oldCandidates = zeros(DENSITY_BUCKETS);
  /** `{ stage, workMs, cause, liveBytes, promotedBefore }`. The stages are mark, marked, sweep and evacuate. */
  old = undefined;
  isRoundDue = false;
  isStalled = false;
  workMs = 0;
  /** `{ waitMs, workMs, end }` during a young cycle or a round: a handshake, and then work. */
  phase = undefined;
  result = { stalledMs: 0, assistedMs: 0, fruitlessMs: 0, wantsThreads: false, cycles: [], oldCycles: [], rounds: [] };

  constructor(scenario) {
    this.scenario = { ...USUAL, ...scenario };
    this.capacityBytes = scenario.capacityBytes;
    this.machine = new Machine(this.scenario);
    this.pacing = this.decide("atCycleEnd");
    this.decide("atRelocation");
  }

  decide(point) {
    const { nowMs, usedBytes, oldBytes, allocatedBytes, promotedBytes, oldMarkedBytes, isStalled, old } = this;
    const { capacityBytes, cores, mutators, pauseGoalMs, tracedShare } = this.scenario;
    const work = { units: this.workMs / 3 / MS_PER_UNIT, ms: this.workMs / 3 };
    const snapshot = {
      ...{ nowMs, usedBytes, oldBytes, allocatedBytes, promotedBytes, oldMarkedBytes, isStalled },
      ...{ capacityBytes, cores, pauseGoalMs, allocatingThreads: mutators },
      work: { mark: work, copy: work, scan: work },
      youngCycles: this.result.cycles.length,
      survivedBytes: Object.freeze([...this.survivedBytes]),
      oldCandidates: Object.freeze([...this.oldCandidates]),
      cycleUnits: FIXED_UNITS + (sum(this.survivedBytes) * tracedShare) / BYTES_PER_UNIT,
      hasCollectorThread: true,
      isOldMarking: old?.stage === "mark",
      isOldMarked: old?.stage === "marked",
      isOldReclaiming: Boolean(old?.cause) && (old.stage === "sweep" || old.stage === "evacuate"),
      isFull: false,
      compactsFully: false,
    };
    // Frozen, so that a policy that is not pure throws.
    const [plan, history] = adaptivePolicy[point](Object.freeze(snapshot), Object.freeze(this.history));
    for (const figures of [plan, history]) {
      for (const name in figures) {
        if (Number.isNaN(figures[name])) throw new Error(`${point} makes ${name} NaN at ${nowMs} ms`);
      }
    }
    this.history = history;
    this.result.wantsThreads ||= adaptivePolicy.wantsCollectorThreads(snapshot, history);
    return plan;
  }

  startPhase(workMs, end) {
    this.phase = { waitMs: 2 * this.machine.handshakeMs, workMs, end };
  }

  startCycle() {
    this.survivedBytes = zeros(MAX_AGE);
    this.machine.debtMs = 0;
    const { cause, oldCause } = this.decide("atCycleStart");
    if (oldCause && !this.old) {
      const liveBytes = Math.min(this.scenario.liveBytes(this.nowMs), this.oldBytes);
      const workMs = liveBytes / MARK_BYTES_PER_MS;
      this.old = { stage: "mark", cause: oldCause, workMs, liveBytes, promotedBefore: this.promotedBytes };
      this.oldCandidates.fill(0);
    }
    const survival = this.scenario.survival(this.nowMs);
    const survivors = this.young.map((bytes, age) => bytes * survival[Math.min(age, survival.length - 1)]);
    const condemnedBytes = sum(this.young);
    this.young = zeros(MAX_AGE);
    this.startPhase(sum(survivors) / MARK_BYTES_PER_MS, () => this.relocate(cause, survivors, condemnedBytes));
  }

  relocate(cause, survivors, condemnedBytes) {
    const peakBytes = this.usedBytes;
    this.survivedBytes = survivors;
    if (this.old?.stage === "marked")
      Object.assign(this.old, { stage: "sweep", workMs: this.oldBytes / SWEEP_BYTES_PER_MS });
    const { tenureAge } = this.decide("atRelocation");
    this.startPhase(sum(survivors) / COPY_BYTES_PER_MS, () => {
      const cycle = { cause, endMs: this.nowMs, tenureAge, peakBytes: Math.max(peakBytes, this.usedBytes) };
      this.usedBytes -= condemnedBytes - sum(survivors);
      this.age(survivors, tenureAge);
      this.result.cycles.push(cycle);
      this.pacing = this.decide("atCycleEnd");
      Object.assign(cycle, {
        churn: this.pacing.churn,
        youngBytes: this.history.youngBytes,
        oldStage: this.old?.stage,
      });
      if (this.pacing.oldWork === "evacuate") this.old ??= { stage: "evacuate" };
      this.workMs = 0;
      this.isRoundDue = true;
      this.phase = undefined;
    });
  }

  age(survivors, tenureAge) {
    for (const [age, bytes] of survivors.entries()) {
      if (age + 1 < Math.min(tenureAge, MAX_AGE)) {
        this.young[age + 1] += bytes;
      } else {
        this.oldBytes += bytes;
        this.promotedBytes += bytes;
      }
    }
  }

  freeOld(bytes) {
    this.oldBytes -= bytes;
    this.usedBytes -= bytes;
  }

  /** Half of the garbage fills whole pages. The rest is spread over pages of every density. */
  sweepOld() {
    const { cause, liveBytes, promotedBefore } = this.old;
    const garbageBytes = Math.max(this.oldBytes - liveBytes - (this.promotedBytes - promotedBefore), 0);
    const pagesPerBucket = Math.floor(Math.min(garbageBytes, 2 * liveBytes) / DENSITY_BUCKETS / PAGE_BYTES);
    const goalBytes = this.history.oldGoalBytes;
    this.result.oldCycles.push({ cause, endMs: this.nowMs, oldBytes: this.oldBytes, goalBytes });
    this.oldCandidates.fill(pagesPerBucket);
    this.freeOld(garbageBytes - (pagesPerBucket * DENSITY_BUCKETS * PAGE_BYTES) / 2);
    this.oldMarkedBytes = liveBytes;
    this.old.stage = "evacuate";
  }

  startRoundOrEnd() {
    const { oldBucket, oldBucketQuota } = this.decide("atOldRound");
    const taken = this.oldCandidates.map((pages, bucket) =>
      bucket < oldBucket ? pages : bucket === oldBucket ? Math.min(pages, oldBucketQuota) : 0,
    );
    if (sum(taken) === 0) {
      if (this.old.cause) this.pacing = this.decide("atOldCycleEnd");
      this.old = undefined;
      return;
    }
    const movedBytes = sum(taken.map((pages, bucket) => pages * densityOf(bucket) * PAGE_BYTES));
    this.result.rounds.push({ movedBytes });
    this.isRoundDue = false;
    this.startPhase(movedBytes / COPY_BYTES_PER_MS, () => {
      this.oldCandidates = this.oldCandidates.map((pages, bucket) => pages - taken[bucket]);
      this.freeOld(sum(taken) * PAGE_BYTES - movedBytes);
      this.phase = undefined;
    });
    this.phase.waitMs /= 2;
  }

  drive() {
    const { old } = this;
    if (old?.stage === "mark" && old.workMs <= 0) old.stage = "marked";
    if (old?.stage === "sweep" && old.workMs <= 0) this.sweepOld();
    if (this.phase) return;
    const isWanted = this.allocatedBytes >= this.pacing.triggerBytes || this.isStalled || old?.stage === "marked";
    if (old?.stage === "evacuate" && (this.isRoundDue || !isWanted)) this.startRoundOrEnd();
    if (isWanted && !this.phase) this.startCycle();
  }

  tick() {
    this.drive();
    const { phase, old, result } = this;
    const hasYoungWork = phase !== undefined && phase.waitMs <= 0;
    const hasOldWork = old?.workMs > 0;
    const rate = this.scenario.allocationRate(this.nowMs);
    const tick = this.machine.tick(this, rate, Boolean(phase ?? old), hasYoungWork || hasOldWork);
    this.young[0] += tick.bytes;
    this.usedBytes += tick.bytes;
    this.allocatedBytes += tick.bytes;
    this.workMs += tick.workMs;
    this.isStalled = tick.isStalled;
    result.assistedMs += tick.lostMs;
    if (tick.isStalled) result.stalledMs += TICK_MS;
    if (tick.isFruitless) result.fruitlessMs += TICK_MS;

    const oldShare = hasOldWork ? (hasYoungWork ? OLD_SHARE : 1) : 0;
    if (hasOldWork) old.workMs -= tick.workMs * oldShare;
    if (phase && !hasYoungWork) phase.waitMs -= TICK_MS;
    else if (phase && (phase.workMs -= tick.workMs * (1 - oldShare)) <= 0) phase.end();
    this.nowMs += TICK_MS;
  }
}

/**
 * A scenario has `capacityBytes`, `durationMs`, and three functions of the time: `allocationRate` of a running mutator
 * in bytes per millisecond, the long-lived `liveBytes`, and `survival`, the share of each age that survives a cycle.
 * `tracedShare` is less than 1 if some survivors are buffers, which cost no work. The rest is for `Machine`.
 */
export function simulate(scenario) {
  const simulation = new Simulation(scenario);
  while (simulation.nowMs < scenario.durationMs) simulation.tick();
  return { ...simulation.result, allocatedBytes: simulation.allocatedBytes };
}
