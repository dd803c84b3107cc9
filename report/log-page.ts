// The page for one collection log.

import {
  cycleLengthChart,
  heapChart,
  movedChart,
  pauseChart,
  pausePercentileChart,
  workChart,
} from "./cycle-charts.js";
import { Digest, type GenerationDigest } from "./digest.js";
import type { Distribution } from "./distribution.js";
import { formatBytes, formatCount, formatMs } from "./format.js";
import { grid, page, table, tiles, type Markup } from "./html.js";
import { youngCycles, type Closing, type OpenLog } from "./log.js";
import { largest, sum } from "./statistics.js";
import type { Table } from "./table.js";

export function logPage(log: OpenLog, name: string, digest = new Digest(log.cycles, log.pauseGoalMs)): string {
  const { maxBytes, collectorThreads, pauseGoalMs, closed, warnings } = log;
  const { cycles } = digest;
  const title = `Collection log: ${name}`;
  const extent = closed ? "" : " The log does not record the heap's close, so totals end with the last finished cycle.";
  const setting = `Heap cap ${formatBytes(maxBytes)}. Collector threads: ${collectorThreads}.${extent}`;
  if (cycles.length === 0) {
    const notes = [...warnings, "The log holds no cycle: the run ended before one finished."];
    return page(title, setting, notes, closed && totalTiles(closed));
  }
  const charts = [
    pauseChart(cycles, pauseGoalMs),
    pausePercentileChart(digest),
    cycleLengthChart(cycles),
    workChart(cycles),
    movedChart(cycles, closed),
  ];
  return page(title, setting, warnings, [
    totalTiles(closed ?? totalsOfCycles(digest), goalTile(digest, pauseGoalMs)),
    grid([heapChart(cycles, "Heap over time", true, closed), charts]),
    table(durationTable("Why cycles started", "Cause", digest, ({ byCause }) => byCause)),
    table(durationTable("Where the collector's time went", "Phase", digest, ({ byPhase }) => byPhase)),
  ]);
}

type Totals = Omit<Closing, "usedBytes" | "promotedBytes">;

/** For a log whose heap was never closed. */
function totalsOfCycles({ cycles, generations: { young, old } }: Digest): Totals {
  return {
    atMs: largest(cycles.map(({ endMs }) => endMs)),
    youngCycles: young.longestPauses.count,
    oldCycles: old.longestPauses.count,
    longestPauseMs: largest(cycles.map(({ pauses }) => pauses.longestMs)),
    stalls: young.stalls,
    relocatedBytes: sum(youngCycles(cycles).map(({ bytes }) => bytes.relocated)),
    committedBytes: largest(cycles.map(({ bytes }) => bytes.committed)),
  };
}

/** The young cycles' lines cover every pause between them. */
function goalTile({ generations: { young } }: Digest, goalMs?: number): Record<string, string> {
  if (goalMs === undefined) return {};
  return {
    [`Cycles over the ${formatMs(goalMs)} goal`]: `${formatCount(young.overGoal)} of ${formatCount(young.longestPauses.count)}`,
  };
}

function totalTiles(totals: Totals, goal: Record<string, string> = {}): Markup {
  return tiles({
    "Time covered": formatMs(totals.atMs),
    "Young cycles": formatCount(totals.youngCycles),
    "Old cycles": formatCount(totals.oldCycles),
    "Longest pause": formatMs(totals.longestPauseMs),
    ...goal,
    Stalls: formatCount(totals.stalls),
    Moved: formatBytes(totals.relocatedBytes),
    "Peak committed": formatBytes(totals.committedBytes),
  });
}

/** One row for each generation and each name that `durationsOf` gives. */
function durationTable(
  title: string,
  heading: string,
  { generations }: Digest,
  durationsOf: (generation: GenerationDigest) => Map<string, Distribution>,
): Table {
  const rows = Object.entries(generations).flatMap(([generation, digest]) =>
    [...durationsOf(digest)].map(([name, { count, median, longest, total }]) => [
      generation,
      name,
      formatCount(count),
      ...[median, longest, total].map(formatMs),
    ]),
  );
  return { title, header: ["Generation", heading, "Cycles", "Median", "Longest", "Total"], rows, wordColumns: 2 };
}
