// The gauges: 64-bit numbers in shared memory, through which the collector and the host talk.

/** Old pages are counted in this many buckets by how full they are. */
export const DENSITY_BUCKETS = 16;
/** Young survivors are counted by age, up to this many cycles. */
export const MAX_AGE = 4;
/** Pause lengths in nanoseconds: eight buckets for each power of two. */
export const PAUSE_BUCKETS = 320;
export const MAX_THREADS = 256;
/** The largest payload, as in AssemblyScript's own runtime. */
export const MAX_OBJECT_BYTES = (1 << 30) - 16;

/** The steps of a young cycle, in order. It skips SelectOld, from which a round of the old evacuation starts. */
export enum Phase {
  Idle,
  ClearOldMarks,
  BarrierOn,
  Roots,
  Mark,
  ClearWeak,
  Release,
  Sweep,
  Select,
  SelectOld,
  Protect,
  Pin,
  Relocate,
  Heal,
  Count,
}

/** A full collection first promotes everything, so that dead old objects keep nothing young alive. */
export enum FullStage {
  None,
  /** Promotes every young survivor. */
  Tenure,
  /** Starts the old mark. Other cycles may run before that ends. */
  Mark,
  /** Sweeps and compacts the old generation. */
  Compact,
}

export enum OldState {
  Idle,
  /** The young cycle under way is handing over roots. */
  Starting,
  Marking,
  /** Waiting for a young mark to end. */
  Marked,
}

/** What the old cycle does while it is not marking. */
export enum OldWork {
  None,
  /** Ahead of a mark. */
  ClearMarks,
  ClearWeak,
  Release,
  Sweep,
  Evacuate,
}

/** The kinds of work whose costs are measured apart. Scanning is all that goes over pages, roots or moved objects. */
export enum Work {
  Mark,
  Copy,
  Scan,
  Count,
}

/** Groups start at a multiple of eight, which is a cache line, so that frequent writes disturb no readers of others. */
export enum Gauge {
  // Set by the host before the heap is laid out.
  MaxPages,
  StaticEnd,
  TypeTableBytes,
  TypeCount,
  SharedRootCount,
  ThreadRootCount,
  ThreadDataBytes,
  MostCollectorThreads,
  /** The collector asks for more memory when fewer fresh pages than this are left. */
  GrowAheadPages,
  /** `Mode` bits. */
  Modes,
  Cores,
  PauseGoalNanos,

  /** Collector threads that the host has started, whether or not they run yet. 0 until they are wanted. */
  CollectorThreads,

  // Written by the collector, seldom.
  /** Pages that the cap leaves for objects. */
  CapacityPages,
  /** In the gaps of pages that cannot move, and ready for allocation. */
  GapBytes,
  RunningCollectors,
  /** The mutators that want a core: see cycle/cores.ts. */
  BusyMutators,

  // Written as pages are taken.
  /** Pages handed out at least once. */
  MappedPages = (BusyMutators + 8) & ~7,
  UsedPages,
  AllocatedBytes,

  // Written by the collector, at any time.
  OldPages = (AllocatedBytes + 8) & ~7,
  RelocatedBytes,
  PromotedBytes,
  YoungCycles,
  OldCycles,
  /** Found live by the last old mark, plus what has been promoted since it started. */
  OldLiveBytes,
  /** Left young by the last young cycle. */
  YoungLiveBytes,
  /** The threads that had allocated when this cycle scanned their roots. */
  AllocatingThreads,
  /** Cleared ephemerons that have been put on a queue. */
  QueuedEphemerons,
  /** The work of the steps taken since the last cycle started. A unit is roughly the cost of visiting one slot. */
  CycleUnits,
  /** The work that allocation has owed in that time: see allocate/debt.ts. */
  OwedUnits,
  /** 1 if idle time has asked for the cycle that starts next, or is under way. */
  IsIdleCycle,
  Stalls,
  LongestPauseNanos,
  /** Reset by the host at the end of each cycle. */
  RecentLongestPauseNanos,

  // How often each rare path has run.
  MutatorCopies,
  PinnedPages,
  ReusedTags,
  SlidPages,
  YoungCyclesInOldMark,
  YoungCyclesInOldSweep,
  YoungCyclesInOldEvacuation,
  OldRounds,
  StolenPackets,
  WorkListOverflows,
  OpenedRuns,
  GapSpells,
  SqueezedPages,
  EmptiedBlocks,
  SlidBlocks,

  // Written by the thread that drives the cycle, before it asks for a decision.
  FullStage = (OpenedRuns + 8) & ~7,
  OldState,
  OldWork,
  /** 1 from the end of an old mark's last young cycle to the end of the old cycle. */
  IsOldReclaiming,
  StalledThreads,
  /** Bytes that the last old sweep found marked, and that the one under way has so far. */
  OldMarkedBytes,
  OldSweptBytes,
  OldMarkEndNanos,

  // Decisions, written by the policy.
  /** 1 if this cycle starts an old mark. */
  StartOld,
  /** The `OldWork` to start as this cycle ends, if the old generation is idle: ClearMarks, Evacuate or None. */
  PlannedOldWork,
  /** So much of an old pass comes before the next young cycle. */
  OldSliceUnits,
  /** A cycle starts once AllocatedBytes reaches this. */
  TriggerBytes,
  /** From here on, idle time starts it. */
  IdleTriggerBytes,
  /** Allocating threads assist while UsedPages is at least this. */
  AssistPages,
  /** From this many on, their assists are whole steps and not brief ones. */
  UrgentPages,
  /** The share of a mutator's time that its assists may take, until the heap is far behind. */
  AssistPercent,
  /** How long a mutator works at once. */
  SliceNanos,
  /** A collector thread keeps this many free pages touched. */
  ReservePages,
  /** Nonzero during churn: the thread that triggers a cycle does this much of it before it wakes a collector thread. */
  OwnCycleUnits,
  /** This many more cycles may keep these plans, RepeatBytes apart, while UsedPages is under RepeatBelowPages. */
  RepeatsLeft,
  RepeatBytes,
  RepeatBelowPages,
  /** A young page with this many live bytes stays in place. */
  DenseBytes,
  /** The age at which evacuated objects become old. */
  TenureAge,
  /** The age at which dense pages become old. */
  DenseTenureAge,
  /** Old pages in lower density buckets are evacuated in this round, and OldBucketQuota pages of this one. */
  OldBucket,
  OldBucketQuota,

  // Arrays.
  /** What the policy predicts that a unit of each `Work` costs. */
  UnitPicos,
  /** Time of each `Phase` in this cycle. */
  PhaseNanos = (UnitPicos + Work.Count + 7) & ~7,
  /** Bytes that this cycle found live, by the age of their page. */
  SurvivedBytes = PhaseNanos + Phase.Count,
  /** Old pages that may still be evacuated, by density bucket. */
  OldCandidates = SurvivedBytes + MAX_AGE,

  // Tallies. Every few cores add to a copy of their own, and a reading is the sum of those.
  FirstTally = (OldCandidates + DENSITY_BUCKETS + 7) & ~7,
  Assists = FirstTally,
  PauseCount,
  PauseNanos,
  /** What each `Work` has come to since the host last reset these. */
  WorkUnits,
  WorkNanos = WorkUnits + Work.Count,
  Pauses = WorkNanos + Work.Count,
  Count = Pauses + PAUSE_BUCKETS,
}

/** Why a page in use cannot move. */
export enum Holder {
  Pins,
  Addresses,
  SmallBuffers,
  LargerObjects,
  ManualBlocks,
  Count,
}

export enum Mode {
  Verify = 1,
  Stress = 2,
  /** For ablations: an old cycle holds back young ones. */
  HoldYoungDuringOld = 4,
}

/** The points at which the collector calls the policy. */
export enum Decision {
  CycleStart,
  Relocation,
  CycleEnd,
  /** Before each round of the old evacuation. */
  OldRound,
  OldCycleEnd,
}

/** Why the collector asks the host to throw. The comments name the two details that go with it. */
export enum Failure {
  /** Bytes wanted. */
  OutOfMemory,
  /** Bytes wanted. */
  TooLarge,
  /** Bytes wanted, type id. */
  TooSmall,
  /** Type id. */
  UnknownType,
  FramesOverflowed,
  TooManyThreads,
  /** Address. */
  BadFree,
  /** Address, type id. */
  BadReshape,
  /** Address, bytes. */
  BadTrim,
  /** The heap was closed, or broke on another thread. */
  Halted,
  // The verifier's findings: slot address, stored reference.
  NotAnObject,
  NotMarked,
  NotRemembered,
  NotHealed,
  /** As `NotMarked`, but the object was waiting to be traced. */
  LeftGrey,
  // The collector's own assertions: 0, an address in the page.
  MovedBeforePins,
  NoFreeTag,
  /** Only in a checked build: an `Invariant`, and an address or 0. */
  BrokenInvariant,
}

/** Bytes of shared memory in which the policy keeps its state, and the host a broken heap's message. */
export const POLICY_STATE_BYTES = 1024;
export const MESSAGE_BYTES = 1024;
