// Keeps one runtime's column of the table up to date. Only a result stays there while the other runs.

import type { Run, RuntimeName } from "./run.js";
import { element } from "./surface.js";
import { LEAST_FRAMES, Tally } from "./tally.js";

const REFRESH_MS = 500;
const EMPTY = { status: "–", median: "–", p99: "–", worst: "–", rate: "–", memory: "–" };
type Column = typeof EMPTY;

/** The last result of each runtime. */
const results = new Map<RuntimeName, Column>();

const milliseconds = (ms: number): string => `${ms.toFixed(1)} ms`;
const percent = (share: number): string => `${Math.floor(share * 100)}%`;

export class Figures {
  private readonly tally = new Tally();
  private shownAtMs = -Infinity;

  constructor(private readonly run: Run) {}

  addFrame(programMs: number, nowMs: number): void {
    this.tally.addFrame(programMs, nowMs, this.run);
    if (nowMs - this.shownAtMs < REFRESH_MS) return;
    this.shownAtMs = nowMs;
    const column = this.column();
    if (this.tally.isResult) results.set(this.run.name, column);
    this.show(column, this.tally.isResult);
    const stats = this.run.ebb?.heap.stats();
    element("cycles").textContent = stats
      ? `${stats.youngCycles} young and ${stats.oldCycles} old cycles, ${Math.round(stats.relocatedBytes / 2 ** 20)} MiB moved`
      : "";
  }

  end(): void {
    const result = results.get(this.run.name);
    this.show(result ?? { ...EMPTY, status: "too short" }, result !== undefined);
    element("cycles").textContent = "";
  }

  private column(): Column {
    const { run, tally } = this;
    const totals = tally.totals();
    const memory = `${Math.round(run.bytes / 2 ** 20)} MiB`;
    if (!totals) return { ...EMPTY, status: `warm-up ${percent(run.warmth)}`, memory };
    return {
      status: tally.isResult ? `${Math.round(totals.seconds)} s` : `${percent(tally.frames / LEAST_FRAMES)} done`,
      median: milliseconds(totals.medianMs),
      p99: milliseconds(totals.p99Ms),
      worst: milliseconds(totals.worstMs),
      rate: `${(totals.objectsPerSecond / 1e6).toFixed(1)} M`,
      memory,
    };
  }

  private show(column: Column, isResult: boolean): void {
    for (const [row, text] of Object.entries(column)) {
      const cell = element(`${this.run.name}-${row}`);
      cell.textContent = text;
      cell.classList.toggle("provisional", !isResult);
    }
  }
}
