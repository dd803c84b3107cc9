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

const FRAMES = 600;
const TOP_MS = 50;
const GUIDES_MS = [1000 / 60, 1000 / 30];
const LABEL_WIDTH = 56;
/** Above the bars, for the marks and lengths of those that are cut. */
const MARK_HEIGHT = 24;
const MARK_LABEL_WIDTH = 46;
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
    const heightOf = (ms: number): number => Math.max(Math.min(ms / TOP_MS, 1) * (height - MARK_HEIGHT), 1);
    const xOf = (index: number): number => Math.round(width - (this.frames.length - index) * step);
    const bar = (index: number, ms: number, fill: string): void => {
      context.fillStyle = fill;
      context.fillRect(xOf(index), height, Math.max(Math.floor(step - 0.5), 1), -heightOf(ms));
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
    this.markCutFrames(xOf);
  }

  /** Each gets an arrowhead, and the longest of those that stand close together gets its length. */
  private markCutFrames(xOf: (index: number) => number): void {
    const { context, width } = this.surface;
    const cut = this.frames
      .map(({ runtime, intervalMs, programMs }, index) => ({
        x: xOf(index),
        ms: programMs > TOP_MS ? programMs : intervalMs,
        fill: programMs > TOP_MS ? COLOURS[runtime] : COLOURS.guide,
        isProgram: programMs > TOP_MS,
      }))
      .filter(({ ms }) => ms > TOP_MS)
      .sort((a, b) => Number(b.isProgram) - Number(a.isProgram) || b.ms - a.ms);
    const labelled: number[] = [];
    for (const { x, fill } of cut.toReversed()) {
      context.fillStyle = fill;
      context.fill(new Path2D(`M${x + 0.5} ${MARK_HEIGHT - 9} l4 7 h-8 z`));
    }
    for (const { x, ms, fill } of cut) {
      const left = Math.min(x - MARK_LABEL_WIDTH / 2, width - MARK_LABEL_WIDTH);
      if (labelled.some((other) => Math.abs(other - left) < MARK_LABEL_WIDTH + 4)) continue;
      labelled.push(left);
      context.fillStyle = fill;
      context.fillText(`${Math.round(ms)} ms`, left, 11, MARK_LABEL_WIDTH);
    }
  }
}
