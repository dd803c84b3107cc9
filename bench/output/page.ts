// The page for one benchmark: targets first, then tables and charts for each workload.

import { chart, COLORS, durationScale, nines, PERCENTILE_SCALE, type Point, type Series } from "../../report/chart.js";
import { heapChart } from "../../report/cycle-charts.js";
import { formatBytes, formatMs, formatPercent } from "../../report/format.js";
import { grid, html, page, table, type Markup } from "../../report/html.js";
import { PERCENTILES, UTILISATION_WINDOWS_MS } from "../../report/statistics.js";
import { RUNTIME_TITLES, RUNTIMES, type Runtime } from "../catalog.js";
import type { BenchReport } from "../harness/harness.js";
import type { Suite } from "../plan.js";
import { latencyAt, type Figures, type Result } from "../results.js";
import { ordinaryTable } from "./ordinary-table.js";
import { closingTables, describeSetting, targetsTable, workloadTables } from "./tables.js";

const RUNTIME_COLORS: Record<Runtime, string> = {
  ebb: COLORS.blue,
  stock: COLORS.orange,
  v8: COLORS.green,
  zgc: COLORS.purple,
  shenandoah: COLORS.pink,
  g1: COLORS.yellow,
  parallel: COLORS.sky,
};

interface SweepChart {
  suite: Suite;
  title: string;
  label: string;
  format(setting: number): string;
  /** Plots the p99.99 batch on logarithmic axes, in place of the run time. */
  tail?: true;
}

const SWEEP_CHARTS: SweepChart[] = [
  {
    suite: "heap",
    title: "Time against heap size",
    label: "Heap cap over peak live set",
    format: (multiple) => `${multiple}×`,
  },
  { suite: "live", title: "Tail latency against live set", label: "Live set", format: formatBytes, tail: true },
  {
    suite: "mutators",
    title: "Time against mutators",
    label: "Mutators, each running the whole workload",
    format: String,
  },
  { suite: "collectors", title: "Time against collector threads", label: "Collector threads", format: String },
];

export function benchPage(report: BenchReport): string {
  return page(
    "Ebb benchmark",
    `${describeSetting(report)} ${report.date.slice(0, 10)}.`,
    [...report.faults, ...report.notes],
    [
      table(targetsTable(report)),
      report.ordinary.length > 0 ? table(ordinaryTable(report.ordinary)) : undefined,
      report.options.workloads.map((workload) => workloadSection(report, workload)),
      html`<h2>Counters and baselines</h2>`,
      closingTables(report).map(table),
    ],
  );
}

function workloadSection(report: BenchReport, workload: string): Markup | undefined {
  const results = report.results.filter((result) => result.workload === workload);
  if (results.length === 0) return undefined;
  const cycles = results.find(({ figures }) => figures?.cycles)?.figures?.cycles ?? [];
  const [plain, swept] = workloadTables(report, workload).map(table);
  const charts = [
    percentileChart(results, report.noiseFloor),
    utilisationChart(results, report.noiseFloor),
    heapChart(cycles, "Ebb's heap over time"),
    SWEEP_CHARTS.map((sweep) => sweepChart(results, sweep)),
  ];
  return html`<section><h2>${workload}</h2>${plain}${grid(charts)}${swept}</section>`;
}

function byRuntime(results: Result[], suite: Suite, points: (figures: Figures, result: Result) => Point[]): Series[] {
  return RUNTIMES.map((runtime) => ({
    name: RUNTIME_TITLES[runtime],
    color: RUNTIME_COLORS[runtime],
    points: results
      .filter((result) => result.runtime === runtime && result.suite === suite)
      .flatMap((result) => (result.figures ? points(result.figures, result) : [])),
  }));
}

function withNoiseFloor(
  results: Result[],
  noise: Figures | undefined,
  points: (figures: Figures) => Point[],
): Series[] {
  const series = byRuntime(results, "compare", points);
  if (!noise || series.every((one) => one.points.length === 0)) return series;
  return [...series, { name: "noise floor", color: COLORS.grey, shape: "dashed", points: points(noise) }];
}

function percentileChart(results: Result[], noise?: Figures): Markup | undefined {
  const series = withNoiseFloor(results, noise, ({ percentilesMs }) =>
    percentilesMs.map((ms, index) => [nines(PERCENTILES[index]), ms]),
  );
  const timed =
    results[0].intervalMs === undefined
      ? "A batch of 16 steps, timed by the host."
      : "A request, from its intended start.";
  return chart({
    title: "Latency",
    explanation: `${timed} Lower is better.`,
    series,
    x: PERCENTILE_SCALE,
    y: durationScale(series),
  });
}

function utilisationChart(results: Result[], noise?: Figures): Markup | undefined {
  return chart({
    title: "Minimum mutator utilisation",
    explanation: "The program's share of its worst window. Higher is better.",
    series: withNoiseFloor(results, noise, ({ utilisation = [] }) =>
      utilisation.map((share, index) => [UTILISATION_WINDOWS_MS[index], share]),
    ),
    x: { type: "log", label: "Window", ticks: [1, 10, 100, 1000], tickFormat: formatMs },
    y: { domain: [0, 1], ticks: 5, tickFormat: formatPercent },
  });
}

function sweepChart(results: Result[], { suite, title, label, format, tail }: SweepChart): Markup | undefined {
  const series = byRuntime(results, suite, (figures, { setting }) => [
    [setting!, tail ? latencyAt(figures, 99.99) : figures.runMs.median],
  ]).map((one): Series => ({ ...one, shape: "line and dots" }));
  const settings = [...new Set(results.filter((result) => result.suite === suite).map(({ setting }) => setting!))];
  return chart({
    title,
    explanation: `${tail ? "The p99.99 batch" : "Run time"}. A case that failed has no point.`,
    series,
    x: {
      // A "log" scale labels only round ticks, and at these magnitudes "symlog" is the same curve.
      type: tail ? "symlog" : "linear",
      label,
      domain: [settings[0], settings.at(-1)],
      ticks: settings,
      tickFormat: format,
    },
    y: tail ? durationScale(series) : { zero: true, nice: true, ticks: 5, tickFormat: formatMs },
  });
}
