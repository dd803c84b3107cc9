// The page for one benchmark: who won, then tables and charts for each workload, then the targets.

import { chart, COLORS, durationScale, nines, PERCENTILE_SCALE, type Point, type Series } from "../../report/chart.js";
import { heapChart } from "../../report/cycle-charts.js";
import { formatBytes, formatMs, formatPercent } from "../../report/format.js";
import { grid, html, page, table, type Markup } from "../../report/html.js";
import { PERCENTILES, UTILISATION_WINDOWS_MS } from "../../report/statistics.js";
import { RUNTIME_TITLES, RUNTIMES } from "../catalog.js";
import type { BenchReport } from "../harness/harness.js";
import type { Suite } from "../plan.js";
import { latencyAt, type Figures, type Result } from "../results.js";
import { ordinaryTable } from "./ordinary-table.js";
import { standingTables } from "./standings.js";
import { RUNTIME_COLORS, termsCard } from "./terms.js";
import { closingTables, describeSetting, targetsTable, workloadTables } from "./tables.js";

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

/** On this page the usual ones stand for other runtimes. */
const HEAP_COLORS = { live: COLORS.sky, oldCycle: COLORS.grey };
const NO_CONTEST = "No workload ran on two runtimes, so there is no winner.";

export function benchPage(report: BenchReport): string {
  const standings = standingTables(report);
  return page("Ebb benchmark", `${describeSetting(report)} ${report.date.slice(0, 10)}.`, report.faults, [
    html`<div class="standings">${standings.map(table)}</div>`,
    [...(standings.length > 0 ? [] : [NO_CONTEST]), ...report.notes].map((note) => html`<p class="note">${note}</p>`),
    termsCard(report),
    report.ordinary.length > 0 ? table(ordinaryTable(report.ordinary)) : undefined,
    report.options.workloads.map((workload) => workloadSection(report, workload)),
    targetsSection(report),
    html`<h2>Counters and baselines</h2>`,
    closingTables(report).map(table),
  ]);
}

function targetsSection(report: BenchReport): Markup {
  const judged = report.targets.filter(({ status }) => status !== "not measured");
  const others = report.targets.filter((target) => !judged.includes(target));
  const list = html`<details><summary>This run does not measure ${others.length} of the targets</summary>
<ul>${others.map(({ measure, target }) => html`<li>${measure}: ${target}</li>`)}</ul></details>`;
  return html`<h2>Ebb's own targets</h2>
${judged.length > 0 ? table(targetsTable({ ...report, targets: judged })) : undefined}${others.length > 0 ? list : undefined}`;
}

function workloadSection(report: BenchReport, workload: string): Markup | undefined {
  const results = report.results.filter((result) => result.workload === workload);
  if (results.length === 0) return undefined;
  const cycles = results.find(({ figures }) => figures?.cycles)?.figures?.cycles ?? [];
  const [plain, swept] = workloadTables(report, workload).map(table);
  const charts = [
    percentileChart(results, report.noiseFloor),
    utilisationChart(results, report.noiseFloor),
    heapChart(cycles, "Ebb's heap over time", false, undefined, HEAP_COLORS),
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
    explanation: "MMU: the program's share of its worst window of each length. Higher is better.",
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
