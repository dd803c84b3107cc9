// Draws the heap as a grid, with a square for each page.

import { PageState } from "../../host/page-states.js";
import { Surface, colour } from "./surface.js";

/** A move takes less than a frame, so an old page stays lit for this long. Young ones move too often for that. */
const AFTERGLOW_MS = 250;
const LARGEST_CELL = 16;

const COLOURS: Record<PageState, string> = {
  [PageState.Free]: colour("free"),
  [PageState.Young]: colour("young"),
  [PageState.Old]: colour("old"),
  [PageState.Pinned]: colour("pinned"),
  [PageState.Moving]: colour("moving"),
};

export class PageGrid {
  private readonly surface = new Surface("pages");
  private readonly litUntilMs: number[] = [];
  /** What is on the canvas, so that only changes are drawn. */
  private drawn: PageState[] = [];
  private layout = "";

  clear(): void {
    this.surface.clear();
    this.drawn = [];
  }

  draw(states: Uint8Array, nowMs: number): void {
    const { context, width, height } = this.surface;
    let cell = LARGEST_CELL;
    while (cell > 2 && Math.floor(width / cell) * Math.floor(height / cell) < states.length) cell--;
    const columns = Math.floor(width / cell);
    const layout = `${width} ${height} ${cell}`;
    if (layout !== this.layout) this.clear();
    this.layout = layout;

    states.forEach((state: PageState, page) => {
      if (state === PageState.Moving && this.drawn[page] === PageState.Old)
        this.litUntilMs[page] = nowMs + AFTERGLOW_MS;
      const shown = state !== PageState.Young && this.litUntilMs[page] > nowMs ? PageState.Moving : state;
      if (shown === this.drawn[page]) return;
      this.drawn[page] = shown;
      context.fillStyle = COLOURS[shown];
      context.fillRect((page % columns) * cell, Math.floor(page / columns) * cell, cell - 1, cell - 1);
    });
  }
}
