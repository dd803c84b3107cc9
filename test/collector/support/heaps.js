// Heaps and mutator threads that last for the current test.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { onTestFinished } from "vitest";
import { createHeap } from "../../../dist/host/internal.js";
import { guardAgainstHangs, withTimeout } from "./waiting.js";

export const KIB = 1 << 10;
export const MIB = 1 << 20;
/** The footprint of a `Cell` in programs/exercises. */
export const CELL_BYTES = 64;

/** Takes the options of `Heap.create`, and `callback`, which the exercises import. */
export async function openHeap({ callback = () => 0, ...options } = {}, tuning = {}) {
  guardAgainstHangs();
  const heap = await createHeap({ imports: { host: { callback } }, ...options }, tuning);
  onTestFinished(() => withTimeout(heap.close(), "the heap to close"));
  return heap;
}

class MutatorThread {
  constructor(workerData) {
    this.worker = new Worker(new URL("mutator-thread.js", import.meta.url), { workerData, execArgv: [] });
  }

  async reply() {
    const [{ value, error }] = await withTimeout(once(this.worker, "message"), "a mutator thread");
    if (error) throw error;
    return value;
  }

  /** Runs `task(thread, ...args)` there, one at a time. It travels as text, so it can use nothing from its scope. */
  run(task, ...args) {
    this.worker.postMessage({ source: String(task), args });
    return this.reply();
  }

  /** Calls one of the program's exports there. */
  call(name, ...args) {
    return this.run(({ heap }, name, args) => heap.exports[name](...args), name, args);
  }
}

/** Resolves once the thread has attached. `withInternals` gives its tasks `mutatorOf`. */
export async function startMutator(heap, { withInternals = false } = {}) {
  const mutator = new MutatorThread({ token: heap.token, withInternals });
  // Halted first, so that nothing is left waiting for a thread that is gone.
  onTestFinished(() =>
    withTimeout(
      Promise.all([heap.close(), Promise.resolve().then(() => mutator.worker.terminate())]),
      "a thread to end",
    ),
  );
  await mutator.reply();
  return mutator;
}

export function startMutators(heap, count, options) {
  return Promise.all(Array.from({ length: count }, () => startMutator(heap, options)));
}
