// The page for one collection log.

import { cycleLengthChart, heapChart, movedChart, pauseChart, pausePercentileChart } from "./cycle-charts.js";
import { Digest, type GenerationDigest } from "./digest.js";
import type { Distribution } from "./distribution.js";
import { formatBytes, formatCount, formatMs } from "./format.js";
import { grid, page, table, tiles, type Markup } from "./html.js";
import { youngCycles, type OpenLog } from "./log.js";
import { largest, sum } from "./statistics.js";
import type { Table } from "./table.js";

export function logPage(log: OpenLog, name: string, digest = new Digest(log.cycles)): string {
  const { maxBytes, collectorThreads, warnings } = log;
  const { cycles } = digest;
  const title = `Collection log: ${name}`;
  const setting = `Heap cap ${formatBytes(maxBytes)}. Collector threads: ${collectorThreads}.`;
  if (cycles.length === 0) {
    return page(title, setting, [...warnings, "The log holds no cycle: the run ended before one finished."], []);
  }
  const charts = [pauseChart(cycles), pausePercentileChart(digest), cycleLengthChart(cycles), movedChart(cycles)];
  return page(title, setting, warnings, [
    totals(digest),
    grid([heapChart(cycles, "Heap over time", true), charts]),
    table(durationTable("Why cycles started", "Cause", digest, ({ byCause }) => byCause)),
    table(durationTable("Where the collector's time went", "Phase", digest, ({ byPhase }) => byPhase)),
  ]);
}

function totals({ cycles, generations: { young, old } }: Digest): Markup {
  return tiles({
    "Time covered": formatMs(largest(cycles.map(({ endMs }) => endMs))),
    "Young cycles": formatCount(young.longestPauses.count),
    "Old cycles": formatCount(old.longestPauses.count),
    "Longest pause": formatMs(largest(cycles.map(({ pauses }) => pauses.longestMs))),
    Stalls: formatCount(young.stalls),
    Moved: formatBytes(sum(youngCycles(cycles).map(({ bytes }) => bytes.relocated))),
    "Peak committed": formatBytes(largest(cycles.map(({ bytes }) => bytes.committed))),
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
