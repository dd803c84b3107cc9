// Interrupts spawns, joins and tasks with `vm` time-outs, and prints what later calls say.

import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createContext, runInContext } from "node:vm";
import { STATE_BITS, WorkerState } from "../../../dist/assembly/library/threads/pool-layout.js";
import { Heap } from "../../../dist/host/index.js";
import { limitPool, mutatorOf } from "../../../dist/host/internal.js";
import { platform } from "../../../dist/host/platform/platform.js";
import { poolOf } from "../../../dist/host/threads/pool.js";

const program = new WebAssembly.Module(readFileSync(process.argv[2]));
const context = createContext();
let callback = spin;

function spin() {
  for (;;);
}

function interrupt(work, timeout) {
  try {
    context.work = work;
    runInContext("for (;;) work()", context, { timeout });
  } catch (error) {
    if (error.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
  }
}

/** Time-outs grow until one comes after the work has got that far. */
function interruptAfter(isFarEnough, work) {
  for (let timeout = 20; !isFarEnough(); timeout *= 2) interrupt(work, timeout);
}

function outcomeOf(action) {
  try {
    return action();
  } catch (error) {
    return error.message.split(/[.:]/)[0];
  }
}

async function open(width) {
  const heap = await Heap.create({ program, imports: { host: { callback: () => callback() } }, collectorThreads: 0 });
  limitPool(heap, width, width);
  return heap;
}

/** The pool's only worker is taken, so this thread runs the tasks that it joins. */
async function inTasks() {
  const heap = await open(1);
  const app = heap.exports;
  const blocker = app.startWaiting("spin");
  while (!app.begun.value) await sleep(5);
  const isHeld = () => outcomeOf(app.tryStuckLock) !== true;
  const outcomes = {};
  for (const way of ["loop", "wait", "import"]) {
    interruptAfter(isHeld, () => app.joinStuck(way));
    outcomes[way] = [0, 1].map((depth) => outcomeOf(() => app.joinNumber(app.stuckAt(depth))));
    outcomes[way].push(outcomeOf(app.tryStuckLock), app.joinNumber(app.startSquare(3)));
    app.renewStuckLock();
  }

  callback = () => Number(app.isDone(app.stuckAt(1))) + app.joinNumber(app.startSquare(4));
  outcomes.reentered = app.joinStuck("import");

  // This thread makes no call between the interruption and the worker's answer.
  let joiner;
  callback = () => {
    joiner = app.startJoiner(app.stuckAt(0));
    app.cancel(blocker);
    spin();
  };
  const { places } = poolOf(mutatorOf(heap));
  interruptAfter(
    () => joiner,
    () => app.joinStuck("import"),
  );
  while (!places.all().every((word) => (word & STATE_BITS) === WorkerState.Idle)) await sleep(5);
  outcomes.elsewhere = outcomeOf(() => app.joinNumber(joiner));
  return outcomes;
}

/** The interruption comes as the first spawn starts the `count`-th thread. */
async function inStart(count) {
  const heap = await open(3);
  const { startPoolThread } = platform;
  let starts = 0;
  platform.startPoolThread = (...args) => (++starts < count ? startPoolThread(...args) : spin());
  interruptAfter(
    () => starts >= count,
    () => heap.exports.startSquare(1),
  );
  platform.startPoolThread = startPoolThread;
  const met = await heap.join(heap.exports.startMeeting(2));
  await heap.close();
  return met;
}

async function anywhere() {
  const { exports: app } = await open(2);
  const sizes = new Set();
  app.plant(1, 0);
  app.joinTree();
  for (let round = 0; round < 60; round++) {
    app.plant(200, round);
    interrupt(round % 3 ? app.joinTree : app.visitAll, 1 + (round % 4));
    app.plant(100, round);
    sizes.add(app.joinTree());
  }
  return [...sizes];
}

console.log(
  JSON.stringify({ ...(await inTasks()), starts: [await inStart(1), await inStart(2)], sizes: await anywhere() }),
);
process.exit();
