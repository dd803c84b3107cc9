// The demo page: the animation loop, and the switch between runtimes.

import { Figures } from "./figures.js";
import { FrameChart } from "./frame-chart.js";
import { PageGrid } from "./page-grid.js";
import { Run, type RuntimeName } from "./run.js";
import { element } from "./surface.js";
import { Waves } from "./waves.js";

const waves = new Waves();
const grid = new PageGrid();
const chart = new FrameChart();
const runtimes = element<HTMLFieldSetElement>("runtimes");

let current: { run: Run; figures: Figures } | undefined;
let lastFrameMs = performance.now();

function showFailure(message: string): void {
  element("failure").textContent = message;
}

function drawFrame(nowMs: number): void {
  const intervalMs = Math.max(nowMs - lastFrameMs, 0);
  lastFrameMs = nowMs;
  if (current) {
    const { run, figures } = current;
    const startMs = performance.now();
    run.frame(nowMs / 1000, intervalMs / 1000);
    const programMs = performance.now() - startMs;
    figures.addFrame(programMs, nowMs);
    chart.add({ runtime: run.name, intervalMs, programMs });
    waves.draw();
    chart.draw();
    if (run.ebb) grid.draw(run.ebb.pages.read(), nowMs);
  }
  requestAnimationFrame(drawFrame);
}

async function switchTo(name: RuntimeName): Promise<void> {
  runtimes.disabled = true;
  const ending = current?.run;
  current = undefined;
  await ending?.stop();
  grid.clear();
  const run = await Run.start(name, waves.plot);
  current = { run, figures: new Figures(run) };
  document.body.dataset.runtime = name;
  runtimes.disabled = false;
}

addEventListener("error", ({ message }) => showFailure(message));
addEventListener("unhandledrejection", ({ reason }) => showFailure(String(reason)));
runtimes.onchange = ({ target }): void => void switchTo((target as HTMLInputElement).value as RuntimeName);
requestAnimationFrame(drawFrame);
void switchTo("ebb");
