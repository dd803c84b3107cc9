// What a page needs of a log, gathered in one pass and in bounded memory.

import { Distribution } from "./distribution.js";
import { youngCycles, type Cycle } from "./log.js";
import { sum } from "./statistics.js";

/** Twice what a chart has room for. */
const MOST_STRETCHES = 4000;

/** The cycle that comes first by any of these shows in a chart. */
const PEAKS: ((cycle: Cycle) => number)[] = [
  ({ endMs }) => endMs,
  ({ pauses }) => pauses.longestMs,
  ({ pauses }) => -pauses.longestMs,
  ({ startMs, endMs }) => endMs - startMs,
  ({ startMs, endMs }) => startMs - endMs,
  ({ bytes }) => bytes.usedBefore,
  ({ bytes }) => -bytes.usedAfter,
  ({ bytes }) => bytes.committed,
  ({ bytes }) => bytes.live,
  ({ stalls }) => stalls,
  ({ work }) => work?.measuredMs ?? 0,
];

export class GenerationDigest {
  readonly longestPauses = new Distribution();
  readonly byCause = new Map<string, Distribution>();
  readonly byPhase = new Map<string, Distribution>();
  stalls = 0;
  overGoal = 0;

  constructor(private readonly pauseGoalMs: number) {}

  add({ cause, startMs, endMs, phasesMs, pauses, stalls }: Cycle): void {
    this.stalls += stalls;
    if (pauses.longestMs > this.pauseGoalMs) this.overGoal++;
    this.longestPauses.add(Math.max(0, pauses.longestMs));
    addTo(this.byCause, cause, endMs - startMs);
    for (const phase in phasesMs) addTo(this.byPhase, phase, phasesMs[phase]);
  }
}

function addTo(distributions: Map<string, Distribution>, name: string, ms: number): void {
  if (!distributions.has(name)) distributions.set(name, new Distribution());
  distributions.get(name)!.add(ms);
}

/** The last young cycle takes over what the dropped ones moved, so running totals stay exact. */
function peaksOf(cycles: Cycle[]): Cycle[] {
  const young = youngCycles(cycles);
  const [peakYoung, peakOld] = [young, cycles.filter(({ generation }) => generation === "old")].map((some) => [
    ...new Set(some.length ? PEAKS.map((height) => some.reduce((a, b) => (height(b) > height(a) ? b : a))) : []),
  ]);
  if (young.length > peakYoung.length) {
    const dropped = young.filter((cycle) => !peakYoung.includes(cycle));
    const bytes = { ...peakYoung[0].bytes };
    for (const field of ["relocated", "promoted"] as const) bytes[field] += sum(dropped.map((c) => c.bytes[field]));
    peakYoung[0] = { ...peakYoung[0], bytes };
  }
  return [...peakYoung, ...peakOld];
}

export class Digest {
  readonly generations: Record<Cycle["generation"], GenerationDigest>;
  /** In order of their ends: all cycles of a short log, and the peaks of each stretch of a long one. */
  readonly cycles: Cycle[];
  readonly count: number = 0;

  constructor(cycles: Iterable<Cycle>, pauseGoalMs = Infinity) {
    this.generations = { young: new GenerationDigest(pauseGoalMs), old: new GenerationDigest(pauseGoalMs) };
    let stretches: Cycle[][] = [];
    let stretchLength = 1;
    let current: Cycle[] = [];
    for (const cycle of cycles) {
      this.count++;
      this.generations[cycle.generation].add(cycle);
      if (current.push(cycle) < stretchLength) continue;
      stretches.push(peaksOf(current));
      current = [];
      if (stretches.length < MOST_STRETCHES) continue;
      stretches = stretches.flatMap((peaks, index, all) => (index % 2 ? [peaksOf([...all[index - 1], ...peaks])] : []));
      stretchLength *= 2;
    }
    this.cycles = [...stretches.flat(), ...peaksOf(current)].sort((a, b) => a.endMs - b.endMs);
  }
}
