// Keeps one runtime's column of the table up to date. It stays as it is while the other runs.

import type { Run } from "./run.js";
import { element } from "./surface.js";

const REFRESH_MS = 500;
/** The percentiles cover about the last minute. */
const KEPT_FRAMES = 3600;

const milliseconds = (ms: number): string => `${ms.toFixed(1)} ms`;

export class Figures {
  private readonly programMs: number[] = [];
  private shownAtMs = performance.now();
  private shownObjects = 0;

  constructor(private readonly run: Run) {}

  addFrame(programMs: number, nowMs: number): void {
    if (this.programMs.push(programMs) > KEPT_FRAMES) this.programMs.shift();
    if (nowMs - this.shownAtMs >= REFRESH_MS) this.show(nowMs);
  }

  private show(nowMs: number): void {
    const { run } = this;
    const sorted = Float64Array.from(this.programMs).sort();
    const percentile = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1];
    const objectsPerMs = (run.allocatedObjects - this.shownObjects) / (nowMs - this.shownAtMs);
    const cells = {
      median: milliseconds(percentile(0.5)),
      p99: milliseconds(percentile(0.99)),
      worst: milliseconds(percentile(1)),
      rate: `${(objectsPerMs / 1000).toFixed(1)} M`,
      memory: `${Math.round(run.bytes / 2 ** 20)} MiB`,
    };
    for (const [row, text] of Object.entries(cells)) element(`${run.name}-${row}`).textContent = text;
    const stats = run.ebb?.heap.stats();
    element("cycles").textContent = stats
      ? `${stats.youngCycles} young and ${stats.oldCycles} old cycles, ${Math.round(stats.relocatedBytes / 2 ** 20)} MiB moved`
      : "";
    this.shownAtMs = nowMs;
    this.shownObjects = run.allocatedObjects;
  }
}
