// The demo page: the animation loop, and the switch between runtimes.

import { Figures } from "./figures.js";
import { FrameChart } from "./frame-chart.js";
import { PageGrid } from "./page-grid.js";
import { Run, type RuntimeName } from "./run.js";
import { element } from "./surface.js";
import { Waves } from "./waves.js";

const TITLES: Record<RuntimeName, string> = { ebb: "Ebb", stock: "The stock runtime" };

const waves = new Waves();
const grid = new PageGrid();
const chart = new FrameChart();

let current: { run: Run; figures: Figures } | undefined;
let lastFrameMs = performance.now();
/** Starts and stops take turns. */
let changes = Promise.resolve();
let switches = 0;

const chosen = (): HTMLInputElement => document.querySelector("#runtimes :checked")!;

function showFailure(message: string): void {
  element("failure").textContent = message;
  element("retry").hidden = !message;
}

function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function drawFrame(nowMs: number): void {
  requestAnimationFrame(drawFrame);
  const intervalMs = Math.max(nowMs - lastFrameMs, 0);
  lastFrameMs = nowMs;
  if (!current) return;
  const { run, figures } = current;
  const startMs = performance.now();
  try {
    run.frame(nowMs / 1000, intervalMs / 1000);
  } catch (error) {
    return fail(run, error);
  }
  const programMs = performance.now() - startMs;
  figures.addFrame(programMs, nowMs);
  chart.add({ runtime: run.name, intervalMs, programMs });
  waves.draw();
  chart.draw();
  if (run.ebb) grid.draw(run.ebb.pages.read(), nowMs);
}

function stop(): void {
  if (!current) return;
  const { run, figures } = current;
  current = undefined;
  figures.end();
  grid.clear();
  delete document.body.dataset.runtime;
  changes = changes.then(() => run.stop()).catch(reportError);
}

/** With a thread missing the load is no longer the same, so the run ends. */
function fail(run: Run, error: unknown): void {
  if (run !== current?.run) return;
  stop();
  showFailure(`${TITLES[run.name]} has stopped. ${reasonOf(error)}`);
}

/** The switch stays usable meanwhile, and the last choice wins. */
function startChosen(): void {
  const name = chosen().value as RuntimeName;
  const turn = ++switches;
  stop();
  showFailure("");
  const start = async (): Promise<void> => {
    if (turn !== switches) return;
    const run = await Run.start(name, waves.plot, fail);
    if (turn !== switches) return run.stop();
    current = { run, figures: new Figures(run) };
    document.body.dataset.runtime = name;
  };
  changes = changes.then(start).catch((error) => {
    if (turn === switches) showFailure(`${TITLES[name]} could not start. ${reasonOf(error)}`);
  });
}

addEventListener("error", ({ message }) => showFailure(`Something went wrong. ${message}`));
addEventListener("unhandledrejection", ({ reason }) => showFailure(`Something went wrong. ${reasonOf(reason)}`));
// Ebb only warns if one of its own threads fails, and goes on without it.
const { warn } = console;
console.warn = (...words: unknown[]): void => {
  warn(...words);
  if (current?.run.ebb && /^An Ebb \w+ thread/.test(String(words[0]))) fail(current.run, words[0]);
};
// A hidden page gets no frames, and that gap is no slow frame.
document.addEventListener("visibilitychange", () => (lastFrameMs = performance.now()));
element("runtimes").onchange = startChosen;
element("retry").onclick = (): void => {
  chosen().focus();
  startChosen();
};
requestAnimationFrame(drawFrame);
startChosen();
