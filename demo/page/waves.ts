// Draws the drops that the program plots.

import type { Plot } from "./load.js";
import { Surface } from "./surface.js";

const SHADES = Array.from({ length: 16 }, (_, index) => `hsl(${228 - 4 * index} 85% ${42 + 1.6 * index}%)`);

export class Waves {
  private readonly surface = new Surface("waves");
  /** Three numbers for each drop. They are drawn later, so that drawing does not count as the program's time. */
  private readonly drops: number[] = [];

  readonly plot: Plot = (x, y, depth) => void this.drops.push(x, y, depth);

  draw(): void {
    const { drops, surface } = this;
    const { context, width, height } = surface;
    surface.clear();
    let lastDepth = NaN;
    for (let at = 0; at < drops.length; at += 3) {
      const depth = drops[at + 2];
      if (depth !== lastDepth) context.fillStyle = SHADES[Math.round((lastDepth = depth) * (SHADES.length - 1))];
      const size = 1.5 + 2 * depth;
      context.fillRect(drops[at] * width, drops[at + 1] * height, size, size);
    }
    drops.length = 0;
  }
}
