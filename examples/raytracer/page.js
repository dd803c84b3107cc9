// Renders into the canvas. The page stays responsive, also without cross-origin isolation.

import { Heap } from "ebb-gc";
import { render } from "./render.js";

const [canvas, samples, start, cancel, progress, status] = [
  "canvas",
  "#samples",
  "#start",
  "#cancel",
  "progress",
  "output",
].map((selector) => document.querySelector(selector));
const context = canvas.getContext("2d");
const heap = await Heap.create({ program: new URL("raytracer.wasm", import.meta.url) });

function onTile({ left, top, width, pixels }, share) {
  context.putImageData(new ImageData(pixels, width), left, top);
  progress.value = share;
}

start.onclick = async () => {
  const { width, height } = canvas;
  const control = new AbortController();
  const startMs = performance.now();
  cancel.onclick = () => control.abort();
  [start.disabled, cancel.disabled, progress.value, status.value] = [true, false, 0, "Rendering"];
  context.clearRect(0, 0, width, height);
  try {
    await render(heap, { width, height, samples: samples.valueAsNumber, signal: control.signal, onTile });
    status.value = `Done in ${Math.round(performance.now() - startMs)} ms`;
  } catch (error) {
    status.value = control.signal.aborted ? "Cancelled" : error.message;
  }
  [start.disabled, cancel.disabled] = [false, true];
};
[start.disabled, status.value] = [false, "Ready"];
