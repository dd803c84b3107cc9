// Charts of a run's collection cycles.

import type { ScaleOptions } from "@observablehq/plot";
import { chart, COLORS, durationScale, nines, PERCENTILE_SCALE, type Point, type Series } from "./chart.js";
import type { Digest } from "./digest.js";
import { formatMs, formatNumber } from "./format.js";
import type { Markup } from "./html.js";
import { youngCycles, type Closing, type Cycle } from "./log.js";
import { largest, PERCENTILES } from "./statistics.js";

const MIB = 1024 * 1024;
const MIB_SCALE: ScaleOptions = {
  zero: true,
  nice: true,
  ticks: 5,
  tickFormat: (mib: number) => `${formatNumber(mib)} MiB`,
};
const GENERATIONS = [
  { generation: "young", color: COLORS.blue },
  { generation: "old", color: COLORS.orange },
] as const;
/** Old cycles closer than this share of the run are drawn as one band. */
const BAND_RESOLUTION = 1 / 2000;

const lastMs = (cycles: Cycle[]): number => largest(cycles.map(({ endMs }) => endMs));

function timeScale(cycles: Cycle[], closed?: Closing): ScaleOptions {
  const domain = [0, Math.max(lastMs(cycles), closed?.atMs ?? 0)];
  return { label: "Time since the heap's creation", domain, ticks: 6, tickFormat: formatMs };
}

const lastPoint = (closed: Closing | undefined, bytes: keyof Closing): Point[] =>
  closed ? [[closed.atMs, closed[bytes] / MIB]] : [];

function byGeneration(cycles: Cycle[], measure: (cycle: Cycle) => number): Series[] {
  return GENERATIONS.map(({ generation, color }) => ({
    name: `${generation} cycles`,
    color,
    shape: "dots",
    points: cycles
      .filter((cycle) => cycle.generation === generation)
      .map((cycle): Point => [cycle.endMs, measure(cycle)]),
  }));
}

/** For a measure that not every cycle has. */
function pointsOf(cycles: Cycle[], measure: (cycle: Cycle) => number | undefined): Point[] {
  return cycles.filter((cycle) => measure(cycle) !== undefined).map((cycle) => [cycle.endMs, measure(cycle)!]);
}

function oldSpans(cycles: Cycle[]): Point[] {
  const smallestGapMs = lastMs(cycles) * BAND_RESOLUTION;
  const spans: Point[] = [];
  for (const { startMs, endMs } of cycles.filter(({ generation }) => generation === "old")) {
    const previous = spans.at(-1);
    if (previous && startMs - previous[1] < smallestGapMs) previous[1] = endMs;
    else spans.push([startMs, endMs]);
  }
  return spans;
}

export function heapChart(
  cycles: Cycle[],
  title: string,
  wide?: boolean,
  closed?: Closing,
  colors = { live: COLORS.green, oldCycle: COLORS.orange },
): Markup | undefined {
  const used = cycles.flatMap(({ startMs, endMs, bytes }): Point[] => [
    [startMs, bytes.usedBefore / MIB],
    [endMs, bytes.usedAfter / MIB],
  ]);
  used.push(...lastPoint(closed, "usedBytes"));
  const old = cycles.filter(({ generation }) => generation === "old");
  return chart({
    title,
    explanation: "Sampled at the start and end of each cycle.",
    wide,
    series: [
      { name: "used", color: COLORS.blue, shape: "area", points: used.sort((a, b) => a[0] - b[0]) },
      {
        name: "live after an old cycle",
        color: colors.live,
        shape: "dots",
        points: old.map((c) => [c.endMs, c.bytes.live / MIB]),
      },
      {
        name: "committed",
        color: COLORS.grey,
        shape: "dashed",
        points: [
          ...cycles.map((c): Point => [c.endMs, c.bytes.committed / MIB]),
          ...lastPoint(closed, "committedBytes"),
        ],
      },
    ],
    backdrop: { name: "old cycle running", color: colors.oldCycle, spans: oldSpans(cycles) },
    x: timeScale(cycles, closed),
    y: MIB_SCALE,
  });
}

export function pauseChart(cycles: Cycle[], goalMs?: number): Markup | undefined {
  const longest = ({ pauses }: Cycle): number => pauses.longestMs;
  const stalled = youngCycles(cycles)
    .filter(({ stalls }) => stalls > 0)
    .map((cycle): Point => [cycle.endMs, longest(cycle)]);
  const goal = goalMs === undefined ? [] : [0, lastMs(cycles)].map((atMs): Point => [atMs, goalMs]);
  const series: Series[] = [
    { name: "cycles with a stall", color: COLORS.pink, shape: "dots", points: stalled },
    ...byGeneration(cycles, longest),
    { name: "predicted", color: COLORS.green, points: pointsOf(cycles, ({ pauses }) => pauses.predictedMs) },
    { name: "goal", color: COLORS.grey, shape: "dashed", points: goal },
  ];
  return chart({
    title: "Longest pause of each cycle",
    explanation: "Time taken from one mutator at once.",
    series,
    x: timeScale(cycles),
    y: durationScale(series),
  });
}

export function pausePercentileChart({ generations }: Digest): Markup | undefined {
  const series = GENERATIONS.map(({ generation, color }): Series => {
    const { longestPauses } = generations[generation];
    // Past one cycle in all of them, every percentile is the same worst pause.
    const mostNines = Math.max(1, Math.ceil(Math.log10(longestPauses.count)));
    const places = longestPauses.atPercentiles(PERCENTILES).map((ms, index): Point => [nines(PERCENTILES[index]), ms]);
    const points = places.filter(([place]) => place < mostNines + 0.01);
    return { name: `${generation} cycles`, color, shape: "line and dots", points };
  });
  return chart({
    title: "Pause percentiles",
    explanation: "Over the longest pause of each cycle.",
    series,
    x: PERCENTILE_SCALE,
    y: durationScale(series),
  });
}

export function cycleLengthChart(cycles: Cycle[]): Markup | undefined {
  const series = byGeneration(cycles, ({ startMs, endMs }) => endMs - startMs);
  return chart({
    title: "Length of each cycle",
    explanation: "Mutators keep running during a cycle.",
    series,
    x: timeScale(cycles),
    y: durationScale(series),
  });
}

export function workChart(cycles: Cycle[]): Markup | undefined {
  const series: Series[] = [
    { name: "measured", color: COLORS.blue, shape: "dots", points: pointsOf(cycles, ({ work }) => work?.measuredMs) },
    { name: "predicted", color: COLORS.green, points: pointsOf(cycles, ({ work }) => work?.predictedMs) },
  ];
  return chart({
    title: "The collector's work in each young cycle",
    explanation: "Its time on all threads, against what earlier cycles' costs predict for that much work.",
    series,
    x: timeScale(cycles),
    y: durationScale(series),
  });
}

export function movedChart(cycles: Cycle[], closed?: Closing): Markup | undefined {
  const runningTotal = (field: "relocated" | "promoted"): Point[] => {
    let total = 0;
    const points = youngCycles(cycles).map(({ endMs, bytes }): Point => [endMs, (total += bytes[field]) / MIB]);
    return [[0, 0], ...points, ...lastPoint(closed, `${field}Bytes`)];
  };
  return chart({
    title: "Moved and promoted",
    explanation: "Running totals.",
    series: [
      { name: "moved", color: COLORS.purple, points: runningTotal("relocated") },
      { name: "promoted", color: COLORS.green, points: runningTotal("promoted") },
    ],
    x: timeScale(cycles, closed),
    y: MIB_SCALE,
  });
}
