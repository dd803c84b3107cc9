// Writes the collection log, which docs/using/log.md describes.

import { Gauge, Phase } from "../../assembly/layout/gauges.js";
import { planSlices, usualCost } from "../../gc/predictor.js";
import { WORKS, sum } from "../../gc/snapshot.js";
import type { History, OldCause, Snapshot, StartPlan, YoungCause } from "../../gc/snapshot.js";
import type { Collector } from "../core/collector.js";
import { SharedRecord } from "../core/shared-record.js";
import { queueLine } from "./log-queue.js";
import { NANOS_PER_MS, committedBytes } from "./stats.js";

const LOG_VERSION = 1;

const CAUSES: (YoungCause | OldCause)[] = [
  "young-size",
  "allocation-rate",
  "stall",
  "old-sweep",
  "full",
  "stress",
  "old-size",
  "heap-limit",
  "idle",
];

/** The log's names for the collector's phases. */
const PHASE_GROUPS: Record<string, Phase[]> = {
  start: [Phase.ClearOldMarks, Phase.BarrierOn],
  mark: [Phase.Roots, Phase.Mark],
  sweep: [Phase.ClearWeak, Phase.Release, Phase.Sweep],
  select: [Phase.Select],
  pin: [Phase.Protect, Phase.Pin],
  relocate: [Phase.Relocate],
  heal: [Phase.Heal],
};

/** Running totals at one moment. */
const NO_TOTALS = { relocated: 0, promoted: 0, pauses: 0, pauseNanos: 0, stalls: 0 };
type Totals = typeof NO_TOTALS;
const NO_OPENING = { cause: 0, startMs: 0, usedBefore: 0, longestPauseNanos: 0 };
type Opening = typeof NO_OPENING;

const NO_ENDING = { cycle: 0, endMs: 0, usedAfter: 0, predictedPauseMs: 0, predictedWorkMs: 0, workMs: 0 };
type Ending = typeof NO_ENDING;
const NO_PHASES = Object.fromEntries(Object.keys(PHASE_GROUPS).map((name) => [name, 0]));

// The line of a young cycle that has ended. While the old generation is evacuated it stays open for what that moves.
const youngEnding = new SharedRecord<Ending>(NO_ENDING);
const youngPhasesMs = new SharedRecord<Record<string, number>>(NO_PHASES);
// A young cycle's line counts from the end of the last one, so that no pause falls between two lines.
const youngOpening = new SharedRecord<Opening>(NO_OPENING);
const youngTotals = new SharedRecord<Totals>(NO_TOTALS);
const oldOpening = new SharedRecord<Opening>(NO_OPENING);
const oldTotals = new SharedRecord<Totals>(NO_TOTALS);

const rounded = (ms: number): number => Math.round(ms * 1000) / 1000;

function readTotals(collector: Collector): Totals {
  return {
    relocated: collector.read(Gauge.RelocatedBytes),
    promoted: collector.read(Gauge.PromotedBytes),
    pauses: collector.read(Gauge.PauseCount),
    pauseNanos: collector.read(Gauge.PauseNanos),
    stalls: collector.read(Gauge.Stalls),
  };
}

export function logHeader(maxBytes: number, collectorThreads: number, pauseGoalMs: number): string {
  return `${JSON.stringify({ format: "ebb-log", version: LOG_VERSION, maxBytes, collectorThreads, pauseGoalMs })}\n`;
}

export function logCycleStart(collector: Collector, snapshot: Snapshot, { cause, oldCause }: StartPlan): void {
  if (!collector.shared.logPath) return;
  closeYoungLine(collector);
  const opening = { startMs: snapshot.nowMs, usedBefore: snapshot.usedBytes, longestPauseNanos: 0 };
  youngOpening.store(collector, { ...opening, cause: CAUSES.indexOf(cause) });
  if (snapshot.isOldMarking || snapshot.isOldMarked || snapshot.isOldReclaiming) return;
  // Until an old mark really starts, each cycle writes over this.
  oldOpening.store(collector, { ...opening, cause: CAUSES.indexOf(snapshot.isFull ? "full" : (oldCause ?? "full")) });
  oldTotals.store(collector, readTotals(collector));
}

interface Cycle {
  generation: "young" | "old";
  ending: Ending;
  opening: Opening;
  before: Totals;
  phasesMs: Record<string, number>;
}

function line(collector: Collector, after: Totals, { generation, ending, opening, before, phasesMs }: Cycle): string {
  const isYoung = generation === "young";
  const entry = {
    generation,
    cycle: ending.cycle,
    cause: CAUSES[opening.cause],
    startMs: rounded(opening.startMs),
    endMs: rounded(ending.endMs),
    phasesMs,
    bytes: {
      usedBefore: opening.usedBefore,
      usedAfter: ending.usedAfter,
      live: collector.read(Gauge.OldLiveBytes) + collector.read(Gauge.YoungLiveBytes),
      relocated: after.relocated - before.relocated,
      promoted: after.promoted - before.promoted,
      committed: committedBytes(collector),
    },
    pauses: {
      count: after.pauses - before.pauses,
      totalMs: rounded((after.pauseNanos - before.pauseNanos) / NANOS_PER_MS),
      longestMs: rounded(opening.longestPauseNanos / NANOS_PER_MS),
      predictedMs: isYoung ? rounded(ending.predictedPauseMs) : undefined,
    },
    work: isYoung ? { predictedMs: rounded(ending.predictedWorkMs), measuredMs: rounded(ending.workMs) } : undefined,
    stalls: after.stalls - before.stalls,
  };
  return `${JSON.stringify(entry)}\n`;
}

function youngPhases(collector: Collector): Record<string, number> {
  const nanosOf = (phases: Phase[]): number =>
    phases.reduce((total, phase) => total + collector.read(Gauge.PhaseNanos, phase), 0);
  return Object.fromEntries(
    Object.entries(PHASE_GROUPS).map(([name, phases]) => [name, rounded(nanosOf(phases) / NANOS_PER_MS)]),
  );
}

function closeYoungLine(collector: Collector): void {
  const ending = youngEnding.load(collector);
  if (ending.cycle === 0) return;
  const totals = readTotals(collector);
  const longestPauseNanos = collector.read(Gauge.RecentLongestPauseNanos);
  collector.write(Gauge.RecentLongestPauseNanos, 0);
  const opening = oldOpening.load(collector);
  opening.longestPauseNanos = Math.max(opening.longestPauseNanos, longestPauseNanos);
  oldOpening.store(collector, opening);

  const text = line(collector, totals, {
    generation: "young",
    ending,
    opening: { ...youngOpening.load(collector), longestPauseNanos },
    before: youngTotals.load(collector),
    phasesMs: youngPhasesMs.load(collector),
  });
  youngTotals.store(collector, totals);
  youngEnding.store(collector, NO_ENDING);
  queueLine(collector, text);
}

/** `past` is the history by which the cycle was planned. */
export function logCycleEnd(collector: Collector, snapshot: Snapshot, past: History): void {
  if (!collector.shared.logPath) return;
  youngPhasesMs.store(collector, youngPhases(collector));
  youngEnding.store(collector, {
    cycle: snapshot.youngCycles,
    endMs: snapshot.nowMs,
    usedAfter: snapshot.usedBytes,
    predictedPauseMs: planSlices(snapshot, past).predictedPauseMs,
    predictedWorkMs: sum(WORKS.map((kind) => snapshot.work[kind].units * usualCost(past, kind))),
    workMs: sum(WORKS.map((kind) => snapshot.work[kind].ms)),
  });
  if (!snapshot.isOldReclaiming) closeYoungLine(collector);
}

export function logOldCycleEnd(collector: Collector, { nowMs, usedBytes }: Snapshot): void {
  if (!collector.shared.logPath) return;
  closeYoungLine(collector);
  const opening = oldOpening.load(collector);
  const markEndMs = collector.read(Gauge.OldMarkEndNanos) / NANOS_PER_MS;
  const text = line(collector, readTotals(collector), {
    generation: "old",
    ending: { ...NO_ENDING, cycle: collector.read(Gauge.OldCycles) + 1, endMs: nowMs, usedAfter: usedBytes },
    opening,
    before: oldTotals.load(collector),
    phasesMs: { mark: rounded(markEndMs - opening.startMs), reclaim: rounded(nowMs - markEndMs) },
  });
  queueLine(collector, text);
}
