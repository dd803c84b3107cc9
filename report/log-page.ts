// The page for one collection log.

import { cycleLengthChart, heapChart, movedChart, pauseChart, pausePercentileChart } from "./cycle-charts.js";
import { formatBytes, formatCount, formatMs } from "./format.js";
import { grid, page, table, tiles, type Markup } from "./html.js";
import { youngCycles, type CollectionLog, type Cycle } from "./log.js";
import { largest, median, sum } from "./statistics.js";
import type { Table } from "./table.js";

export function logPage({ cycles, maxBytes, collectorThreads, warnings }: CollectionLog, name: string): string {
  const title = `Collection log: ${name}`;
  const setting = `Heap cap ${formatBytes(maxBytes)}. Collector threads: ${collectorThreads}.`;
  if (cycles.length === 0) {
    return page(title, setting, [...warnings, "The log holds no cycle: the run ended before one finished."], []);
  }
  const charts = [pauseChart, pausePercentileChart, cycleLengthChart, movedChart].map((draw) => draw(cycles));
  return page(title, setting, warnings, [
    totals(cycles),
    grid([heapChart(cycles, "Heap over time", true), charts]),
    table(
      durationTable("Why cycles started", "Cause", cycles, (cycle) => [[cycle.cause, cycle.endMs - cycle.startMs]]),
    ),
    table(durationTable("Where the collector's time went", "Phase", cycles, (cycle) => Object.entries(cycle.phasesMs))),
  ]);
}

function totals(cycles: Cycle[]): Markup {
  const young = youngCycles(cycles);
  return tiles({
    "Time covered": formatMs(largest(cycles.map(({ endMs }) => endMs))),
    "Young cycles": formatCount(young.length),
    "Old cycles": formatCount(cycles.length - young.length),
    "Longest pause": formatMs(largest(cycles.map(({ pauses }) => pauses.longestMs))),
    Stalls: formatCount(sum(young.map(({ stalls }) => stalls))),
    Moved: formatBytes(sum(young.map(({ bytes }) => bytes.relocated))),
    "Peak committed": formatBytes(largest(cycles.map(({ bytes }) => bytes.committed))),
  });
}

/** One row for each generation and each name that `durationsOf` gives. */
function durationTable(
  title: string,
  heading: string,
  cycles: Cycle[],
  durationsOf: (cycle: Cycle) => [string, number][],
): Table {
  const rows = ["young", "old"].flatMap((generation) => {
    const byName = new Map<string, number[]>();
    for (const [name, ms] of cycles.filter((cycle) => cycle.generation === generation).flatMap(durationsOf)) {
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)!.push(ms);
    }
    return [...byName].map(([name, times]) => [
      generation,
      name,
      formatCount(times.length),
      ...[median(times), largest(times), sum(times)].map(formatMs),
    ]);
  });
  return { title, header: ["Generation", heading, "Cycles", "Median", "Longest", "Total"], rows, wordColumns: 2 };
}
