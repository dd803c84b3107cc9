// A thread that spawns, runs, steals or cancels tasks meets a fault at each of its steps. No task then runs twice,
// every task ends, and both that thread's seat and the others go on working.

import { describe, expect, onTestFinished, test, vi } from "vitest";
import { PoolWord, WorkerState } from "../../dist/assembly/library/threads/pool-layout.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { platform } from "../../dist/host/platform/platform.js";
import { callBack } from "../../dist/host/threads/callbacks.js";
import { poolOf } from "../../dist/host/threads/pool.js";
import { MIB } from "../collector/support/heaps.js";
import { FAULTS, Victim, withStops } from "../locks/victim.js";
import { open, placesOf, program, range } from "./support.js";

const stoppable = withStops(program);
const FAILURES = {
  death: /^The joined thread's worker ended/,
  error: /^The fault has struck|^The thread that was running the task was interrupted/,
  interruption: /^The thread that was running the task was interrupted/,
  memory: /^The fault has struck/,
};

/** The pool has no thread, so the victim and this thread run all tasks. */
async function openWithoutWorkers() {
  const silence = vi.spyOn(platform, "printError").mockImplementation(() => {});
  const opened = await open({ width: 1, most: 0, collectorThreads: 0, stress: true, maxBytes: 32 * MIB });
  onTestFinished(() => opened.heap.close().then(() => silence.mockRestore()));
  return opened;
}

function failureOf(action) {
  try {
    return action() && "";
  } catch (error) {
    return error.message;
  }
}

function checkTasks({ heap, app }, fault, what) {
  const mutator = mutatorOf(heap);
  // The event loop's turn finds tasks by their deques alone, and a join would hide one that is lost.
  const threads = () => range(app.startsOfNodes().length).map((index) => app.treeAt(index));
  for (let turns = 0; turns === 0 || threads().some((thread) => thread && !app.isDone(thread)); turns++) {
    expect(turns, what).toBeLessThan(1000);
    callBack(mutator, poolOf(mutator).callbacks.turn);
  }
  const [starts, ends] = [app.startsOfNodes(), app.endsOfNodes()];
  threads().forEach((thread, index) => {
    const outcome = thread && failureOf(() => app.joinNumber(thread));
    if (outcome === "") expect(ends[index], what).toBe(1);
    else if (outcome && !outcome.startsWith("The task was cancelled")) expect(outcome, what).toMatch(FAILURES[fault]);
  });
  expect(Math.max(...starts), what).toBeLessThan(2);
}

/** Returns the number of faults. */
async function sweep(opened, fault, { size, prepare, operation, finish }) {
  const { heap, app } = opened;
  let victim = await Victim.attach(heap, stoppable);
  for (let step = 1; ; step++) {
    app.plant(size, step);
    prepare?.(victim);
    const words = typeof operation === "function" ? operation(victim) : operation;
    const isStruck = victim.run(fault, step, ...words);
    if (isStruck && fault === "death") victim.end();
    finish?.();
    const what = `${fault} at step ${step} of ${words[0]}`;
    checkTasks(opened, fault, what);
    if (isStruck && fault === "death") victim = await Victim.attach(heap, stoppable);
    app.plant(4, step);
    expect(victim.mutator.guard(victim.exports.joinTree)(), what).toBe(4);
    if (isStruck) continue;
    victim.end();
    return step - 1;
  }
}

describe.each(FAULTS)("%s", (fault) => {
  test("in spawns, joins, cancellations and loops", async () => {
    const opened = await openWithoutWorkers();
    const fillRing = (victim) => victim.exports.startLeaves(33, 64);
    const cases = [
      { size: 5, operation: ["joinTree"] },
      { size: 1, operation: ["cancelTree"] },
      { size: 3, operation: ["visitAll"] },
      { size: 1, operation: ["joinFailure"] },
      { size: 98, prepare: fillRing, operation: ["startLeaves", 97, 1] },
    ];
    let faults = 0;
    for (const each of cases) faults += await sweep(opened, fault, each);
    expect(faults).toBeGreaterThan(fault === "memory" ? 15 : 200);
  });
});

test("death in a worker's loop", async () => {
  const opened = await openWithoutWorkers();
  const places = placesOf(opened.heap);
  opened.app.retireAfter(0);
  const faults = await sweep(opened, "death", {
    size: 2,
    prepare(victim) {
      poolOf(victim.mutator).place = 0;
      places.write(PoolWord.States, WorkerState.Idle);
      places.write(PoolWord.Places, 1);
      opened.app.startPair();
    },
    operation: (victim) => ["__ebb_call", poolOf(victim.mutator).callbacks.serve],
    finish: () => places.write(PoolWord.States, WorkerState.Vacant),
  });
  expect(faults).toBeGreaterThan(50);
});
