// Renders into a PPM file. Ctrl-C cancels, and keeps the tiles that are finished.
//
//   node main.js [file] [width] [height] [samples]

import { writeFileSync } from "node:fs";
import { Heap } from "ebb-gc";
import { render } from "./render.js";

const [file = "picture.ppm", ...numbers] = process.argv.slice(2);
const [width = 960, height = 540, samples = 3] = numbers.map(Number);
const rgb = new Uint8Array(3 * width * height);

function onTile(tile, progress) {
  for (let at = 0; at < tile.width * tile.height; at++) {
    const pixel = (tile.top + Math.floor(at / tile.width)) * width + tile.left + (at % tile.width);
    rgb.set(tile.pixels.subarray(4 * at, 4 * at + 3), 3 * pixel);
  }
  if (process.stderr.isTTY) process.stderr.write(`\r${Math.floor(100 * progress)}% `);
}

const heap = await Heap.create({ program: new URL("raytracer.wasm", import.meta.url) });
const control = new AbortController();
const { signal } = control;
process.once("SIGINT", () => control.abort());
try {
  await render(heap, { width, height, samples, signal, onTile });
} catch (error) {
  if (!signal.aborted) throw error;
}
writeFileSync(file, Buffer.concat([Buffer.from(`P6 ${width} ${height} 255\n`), rgb]));
console.log(`Wrote ${signal.aborted ? "part of " : ""}${file}.`);
await heap.close();
