// What the policy sees, remembers and decides. Its functions are pure: (snapshot, history) in,
// (plan, history) out. Sizes are in bytes and times in milliseconds since the heap was made.

export const MIB = 1 << 20;

/** In the order of the collector's `Work`. */
export const WORKS = ["mark", "copy", "scan"] as const;
export type Work = (typeof WORKS)[number];

export interface Snapshot {
  nowMs: number;
  pauseGoalMs: number;
  cores: number;
  /** Those that had allocated when this cycle began. */
  allocatingThreads: number;
  /** What all threads have done since the last young cycle ended, and how long it took them. */
  work: Record<Work, { units: number; ms: number }>;
  /** What the cap leaves for objects. */
  capacityBytes: number;
  usedBytes: number;
  /** Pages of the old generation, garbage included. */
  oldBytes: number;
  /** Totals since the heap was made. */
  allocatedBytes: number;
  promotedBytes: number;
  youngCycles: number;
  /** What the last old mark found live. */
  oldMarkedBytes: number;
  /** What this cycle found live, by the number of cycles that it had already survived. */
  survivedBytes: number[];
  /** The work of this cycle so far. A unit is roughly the cost of visiting one slot. */
  cycleUnits: number;
  /** How many old pages may still be evacuated, from the emptiest bucket to the fullest. */
  oldCandidates: number[];
  hasCollectorThread: boolean;
  isStalled: boolean;
  /** Idle time has asked for this cycle. */
  isIdleCycle: boolean;
  isOldMarking: boolean;
  /** An old mark has ended, and waits for a young one to. */
  isOldMarked: boolean;
  /** From then on, until the old cycle has swept and evacuated. */
  isOldReclaiming: boolean;
  /** This cycle is part of a full collection, and whether it is the part that compacts. */
  isFull: boolean;
  compactsFully: boolean;
}

/**
 * All numbers, because it lives in shared memory: any thread may be the one to decide. The costs of a unit of work, and
 * their spreads, are the predictor's.
 */
export interface History extends Record<`${Work}Cost` | `${Work}Spread`, number> {
  /** Smoothed, in bytes per millisecond. */
  allocationRate: number;
  promotionRate: number;
  /** Smoothed length of a young cycle, and of an old one from its start to its end. */
  youngCycleMs: number;
  oldCycleMs: number;
  /** How much to allocate between the starts of two young cycles. */
  youngBytes: number;
  /** The size that the old generation should not outgrow. */
  oldGoalBytes: number;
  /** Its size once the last old cycle's evacuation was done. */
  oldFloorBytes: number;
  /** What the last cycle left young after one survival, and the share of such bytes that survive again. */
  agedBytes: number;
  secondSurvival: number;
  /** 1 if the room left under the cap, and not the young size, set the next trigger. */
  isPacedByCap: number;
  /** What the last old mark found, plus what is likely to last of what was promoted during its cycle. */
  oldLiveBytes: number;
  /** The first part of that. */
  lastMarkedBytes: number;
  /** The promoted total as the current or last old cycle began, and as the one before it did. */
  promotedAtOldStart: number;
  promotedAtEarlierOldStart: number;
  /** What is left after an old cycle, without the garbage that was promoted during it. */
  oldKeptBytes: number;
  /** The most that any old mark has found live. */
  peakMarkedBytes: number;
  cycleStartMs: number;
  oldStartMs: number;
  allocatedAtStart: number;
  lastEndMs: number;
  allocatedAtEnd: number;
  promotedAtEnd: number;
}

export type YoungCause = "young-size" | "allocation-rate" | "stall" | "old-sweep" | "full" | "stress" | "idle";
export type OldCause = "old-size" | "heap-limit" | "full" | "stress";

export interface StartPlan {
  cause: YoungCause;
  /** Set if this cycle also starts an old mark. */
  oldCause?: OldCause;
}

export interface RelocationPlan {
  /** A young page with this many live bytes stays in place. */
  denseBytes: number;
  /** The number of survivals after which evacuated objects, and dense pages, become old. */
  tenureAge: number;
  denseTenureAge: number;
}

/** A round that takes no page ends the evacuation. */
export interface RoundPlan {
  /** Evacuate every old page below this bucket, and `oldBucketQuota` pages of it. */
  oldBucket: number;
  oldBucketQuota: number;
}

export interface PacingPlan {
  /** The next cycle starts when the allocated total reaches this. */
  triggerBytes: number;
  /** Idle time starts it from here on. */
  idleTriggerBytes?: number;
  /** Allocating threads assist a running cycle while this much is in use. */
  assistBytes: number;
  /** From here on they assist in longer slices. */
  urgentBytes: number;
  /** How much free memory a collector thread keeps touched. */
  reserveBytes: number;
  /** What an idle old generation starts on: clearing its marks for the next mark, or evacuating. */
  oldWork?: "clear" | "evacuate";
  /** The share of a mutator's time that its assists may take, until the heap is far behind. */
  assistShare: number;
  slices: SlicePlan;
  /** Set during churn. */
  churn?: ChurnPlan;
}

export interface SlicePlan {
  /** How long a mutator works at once. */
  sliceMs: number;
  /** What a unit of each kind is expected to cost, at the most. */
  unitMs: Record<Work, number>;
  /** A slice, and the page that it may have just begun. */
  predictedPauseMs: number;
  /** So much of an old pass comes before the next young cycle. */
  oldSliceUnits: number;
}

export interface ChurnPlan {
  /** The thread that triggers a cycle does this much of its work before it wakes a collector thread. */
  ownUnits: number;
  /** This many cycles may keep the present plans, `gapBytes` apart, while less than `belowBytes` is in use. */
  repeats: number;
  gapBytes: number;
  belowBytes: number;
}

export type Decided<Plan> = [Plan, History];

export interface Policy {
  atCycleStart(snapshot: Snapshot, history: History): Decided<StartPlan>;
  atRelocation(snapshot: Snapshot, history: History): Decided<RelocationPlan>;
  /** Also makes the first plan, before any cycle. */
  atCycleEnd(snapshot: Snapshot, history: History): Decided<PacingPlan>;
  atOldRound(snapshot: Snapshot, history: History): Decided<RoundPlan>;
  atOldCycleEnd(snapshot: Snapshot, history: History): Decided<PacingPlan>;
  /** Asked after each of those. The first true starts the heap's collector threads. */
  wantsCollectorThreads(snapshot: Snapshot, history: History): boolean;
}

export const NO_HISTORY: Readonly<History> = {
  markCost: 0,
  markSpread: 0,
  copyCost: 0,
  copySpread: 0,
  scanCost: 0,
  scanSpread: 0,
  allocationRate: 0,
  promotionRate: 0,
  youngCycleMs: 0,
  oldCycleMs: 0,
  youngBytes: 0,
  oldGoalBytes: 0,
  oldFloorBytes: 0,
  agedBytes: 0,
  secondSurvival: 0,
  isPacedByCap: 0,
  oldLiveBytes: 0,
  lastMarkedBytes: 0,
  promotedAtOldStart: 0,
  promotedAtEarlierOldStart: 0,
  oldKeptBytes: 0,
  peakMarkedBytes: 0,
  cycleStartMs: 0,
  oldStartMs: 0,
  allocatedAtStart: 0,
  lastEndMs: 0,
  allocatedAtEnd: 0,
  promotedAtEnd: 0,
};

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** Follows a rise at once and a fall slowly, since to underestimate is to stall. */
export const smoothed = (average: number, sample: number): number =>
  average + (sample - average) * (sample > average ? 0.7 : 0.25);
