// The one program that the tests of tasks share.

import { onTestFinished } from "vitest";
import { limitPool, mutatorOf } from "../../dist/host/internal.js";
import { poolOf } from "../../dist/host/threads/pool.js";
import { openHeap } from "../collector/support/heaps.js";
import { buildForEbb } from "../collector/support/programs.js";
import { withTimeout } from "../collector/support/waiting.js";

export const program = await buildForEbb("test/tasks/programs/index.ts");

export const STRESS = { stress: true, verify: true, collectorThreads: 0 };
export const range = (length) => Array.from({ length }, (_, index) => index);
export const placesOf = (heap) => poolOf(mutatorOf(heap)).places;

/** With `width` and `most`, the pool is smaller than usual, since each worker takes long to start. */
export async function open({ width = 2, most, ...options } = {}) {
  const heap = await openHeap({ program, ...options });
  limitPool(heap, width, most);
  return { heap, app: heap.exports, join: (...args) => withTimeout(heap.join(...args), "a join") };
}

/** The workers that this thread starts from now on. */
export function followWorkers() {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on("worker", note);
  onTestFinished(() => void process.off("worker", note));
  return workers;
}
