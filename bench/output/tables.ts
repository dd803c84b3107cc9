// A benchmark's tables as plain cells, which the terminal and the page both show.

import { formatBytes, formatCount, formatMs, formatNumber, formatPercent } from "../../report/format.js";
import { UTILISATION_WINDOWS_MS, type Spread } from "../../report/statistics.js";
import type { Table } from "../../report/table.js";
import { workloadNamed } from "../catalog.js";
import type { BenchReport } from "../harness/harness.js";
import { caseTitle, type Suite } from "../plan.js";
import { counter, latencyAt, type Figures, type Result } from "../results.js";
import { expansionTable } from "./expansion-table.js";

const SHOWN_PERCENTILES = [50, 99, 99.9, 99.99];
const SHOWN_WINDOW_MS = 10;
const LATENCY_HEADER = [
  ...SHOWN_PERCENTILES.map((percentile) => `p${percentile}`),
  "Worst",
  `MMU ${SHOWN_WINDOW_MS} ms`,
];
const PLAIN_SUITES: Suite[] = ["compare", "capped"];

export function describeSetting({ machine, options }: BenchReport): string {
  const hardware = `${machine.cpu}, ${machine.cores} cores, ${formatBytes(machine.memoryBytes)}`;
  const software = [machine.platform, `Node ${machine.node}`, machine.java].filter(Boolean).join(", ");
  const settings = [
    options.scale === 1 ? "Full sizes" : `${options.scale} of full sizes`,
    options.maxBytes !== undefined && `heap cap ${formatBytes(options.maxBytes)}`,
    options.collectorThreads !== undefined && `collector threads: ${options.collectorThreads}`,
    options.repetitions === 1 ? "one run each" : `medians of ${options.repetitions} runs ± half their range`,
  ];
  return `${hardware}; ${software}. ${settings.filter(Boolean).join(", ")}.`;
}

export function workloadTables(report: BenchReport, workload: string): Table[] {
  const results = report.results.filter((result) => result.workload === workload);
  const plain = results.filter(({ suite }) => PLAIN_SUITES.includes(suite));
  const swept = results.filter(({ suite }) => !PLAIN_SUITES.includes(suite));
  const rate = workloadNamed(workload).requestsPerSecond;
  const live = report.peakLiveBytes[workload];
  const latency = rate
    ? `latency from intended start, at ${formatCount(rate)} requests/s`
    : "latency of batches of 16 steps";
  return [
    timingTable(`${workload}: ${latency}`, plain),
    timingTable(`${workload}: sweeps${live ? `, peak live set ${formatBytes(live)}` : ""}`, swept),
  ].filter(({ rows }) => rows.length > 0);
}

function timingTable(title: string, results: Result[]): Table {
  const cells = ({ figures, failure, checksum }: Result): string[] =>
    figures
      ? [
          withSpread(figures.runMs, formatMs),
          withSpread(figures.cpuMs, formatMs),
          figures.peakRssBytes ? withSpread(figures.peakRssBytes, formatBytes) : "-",
          ...latencyCells(figures),
          checksum!,
        ]
      : [`failed: ${failure}`];
  return {
    title,
    header: ["Runtime", "Run", "CPU", "Peak RSS", ...LATENCY_HEADER, "Checksum"],
    rows: results.map((result) => [caseTitle(result), ...cells(result)]),
    wordColumns: 1,
  };
}

/** The tables that follow the workloads. */
export function closingTables(report: BenchReport): Table[] {
  const tables = [countersTable(report), expansionTable(report), noiseTable(report), startupTable(report)];
  return tables.filter(({ rows }) => rows.length > 0);
}

function countersTable({ results }: BenchReport): Table {
  const rows = results.flatMap(({ workload, variant, figures }) => {
    if (!figures?.stats) return [];
    const mark = figures.markNsPerLiveByte;
    return [
      [
        variant ? `${workload}, ${variant}` : workload,
        formatNumber(counter(figures, (stats) => stats.youngCycles)),
        formatNumber(counter(figures, (stats) => stats.oldCycles)),
        formatBytes(counter(figures, (stats) => stats.relocatedBytes)),
        formatBytes(counter(figures, (stats) => stats.promotedBytes)),
        formatBytes(counter(figures, (stats) => stats.committedBytes)),
        mark === undefined ? "-" : `${formatNumber(mark)} ns`,
        formatMs(counter(figures, (stats) => stats.pauses.p99Ms)),
        formatMs(counter(figures, (stats) => stats.pauses.p9999Ms)),
        formatMs(counter(figures, (stats) => stats.longestPauseMs)),
        formatNumber(counter(figures, (stats) => stats.assists)),
        formatNumber(counter(figures, (stats) => stats.stalls)),
      ],
    ];
  });
  const sizes = ["Young", "Old", "Moved", "Promoted", "Committed", "Mark/byte"];
  const pauses = ["Pause p99", "p99.99", "Longest", "Assists", "Stalls"];
  return { title: "Ebb's own counters, set-up included", header: ["Case", ...sizes, ...pauses], rows, wordColumns: 1 };
}

function noiseTable({ noiseFloor }: BenchReport): Table {
  const rows = noiseFloor
    ? [["Arithmetic only", withSpread(noiseFloor.runMs, formatMs), ...latencyCells(noiseFloor)]]
    : [];
  return { title: "Noise floor", header: ["Loop", "Run", ...LATENCY_HEADER], rows, wordColumns: 1 };
}

function startupTable({ startup }: BenchReport): Table {
  const cells = (time: Spread, cpu: Spread, rssBytes: number): string[] => [
    withSpread(time, formatMs),
    withSpread(cpu, formatMs),
    formatBytes(rssBytes),
  ];
  const rows = startup && [
    [
      "First heap, from the import",
      ...cells(startup.heapMs, startup.heapCpuMs, startup.heapRssGrowthBytes),
      formatBytes(startup.committedBytes),
    ],
    [
      "Each further heap",
      ...cells(startup.furtherHeapMs, startup.furtherHeapCpuMs, startup.furtherHeapRssGrowthBytes),
      "-",
    ],
    ["Bare worker", ...cells(startup.workerMs, startup.workerCpuMs, startup.workerRssGrowthBytes), "-"],
  ];
  const header = ["Start", "Time", "CPU", "RSS growth", "Committed"];
  return { title: "Start-up", header, rows: rows ?? [], wordColumns: 1 };
}

export function targetsTable({ targets }: BenchReport): Table {
  const rows = targets.map(({ measure, target, measured, status }) => [measure, target, measured || "-", status]);
  return { title: "Targets", header: ["Measure", "Target", "Measured", "Status"], rows, wordColumns: 4 };
}

function latencyCells(figures: Figures): string[] {
  const utilisation = figures.utilisation?.[UTILISATION_WINDOWS_MS.indexOf(SHOWN_WINDOW_MS)];
  return [
    ...SHOWN_PERCENTILES.map((percentile) => formatMs(latencyAt(figures, percentile))),
    withSpread(figures.worstMs, formatMs),
    utilisation === undefined ? "-" : formatPercent(utilisation),
  ];
}

function withSpread({ median, min, max }: Spread, format: (value: number) => string): string {
  return min === max ? format(median) : `${format(median)} ±${formatPercent((max - min) / 2 / median)}`;
}
