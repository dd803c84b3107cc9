// Charts the recent frames: how long each took, and how much of that was spent in the program.

import type { RuntimeName } from "./run.js";
import { Surface, colour } from "./surface.js";

export interface Frame {
  runtime: RuntimeName;
  /** Since the frame before. */
  intervalMs: number;
  /** In Wasm, collection included. */
  programMs: number;
}

const FRAMES = 360;
const TOP_MS = 50;
const GUIDES_MS = [1000 / 60, 1000 / 30];
const LABEL_WIDTH = 52;
const COLOURS = { ebb: colour("ebb"), stock: colour("stock"), interval: colour("free"), guide: colour("faint") };

export class FrameChart {
  private readonly surface = new Surface("frames");
  /** Kept across a switch, so that the two runtimes stand side by side. */
  private readonly frames: Frame[] = [];

  add(frame: Frame): void {
    if (this.frames.push(frame) > FRAMES) this.frames.shift();
  }

  draw(): void {
    const { context, width, height } = this.surface;
    const step = (width - LABEL_WIDTH) / FRAMES;
    const heightOf = (ms: number): number => Math.max(Math.min(ms / TOP_MS, 1) * height, 1);
    const bar = (index: number, ms: number, fill: string): void => {
      context.fillStyle = fill;
      context.fillRect(
        Math.round(width - (this.frames.length - index) * step),
        height,
        Math.max(Math.floor(step - 0.5), 1),
        -heightOf(ms),
      );
    };
    this.surface.clear();
    this.frames.forEach(({ intervalMs }, index) => bar(index, intervalMs, COLOURS.interval));
    this.frames.forEach(({ programMs, runtime }, index) => bar(index, programMs, COLOURS[runtime]));

    context.fillStyle = COLOURS.guide;
    context.font = "12px system-ui, sans-serif";
    for (const ms of GUIDES_MS) {
      const y = Math.round(height - heightOf(ms));
      context.fillText(`${ms.toFixed(1)} ms`, 0, y + 4);
      context.fillRect(LABEL_WIDTH, y, width, 0.4);
    }
  }
}
