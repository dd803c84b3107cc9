// What the scenarios share: stressed heaps, workers that run named tasks, and waits that end.

import { Heap } from "./ebb.js";

const PATIENCE_MS = 60_000;

export const program = new URL("./program.wasm", import.meta.url);
export const imports = { host: { callback() {} } };

export async function withHeap(options, body) {
  const heap = await Heap.create({ imports, stress: true, verify: true, maxBytes: 128 << 20, ...options });
  const workers = [];
  try {
    return await body(heap, () => workers[workers.push(new Helper(heap)) - 1]);
  } finally {
    await heap.close();
    for (const { worker } of workers) worker.terminate();
  }
}

export async function until(what, isDone) {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await isDone())) {
    if (performance.now() > deadline) throw new Error(`Timed out waiting for ${what}.`);
    await new Promise((resume) => setTimeout(resume));
  }
}

export async function failureOf(action) {
  try {
    await action();
    return "no error";
  } catch (error) {
    return error.message;
  }
}

/** A worker that runs the tasks of worker.js, one at a time. */
class Helper {
  worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  messages = 0;

  constructor(heap) {
    this.worker.addEventListener("message", () => this.messages++);
    // At once, with no greeting first, as most pages would.
    this.attached = this.run("attach", heap.token);
  }

  run(task, ...args) {
    return new Promise((resolve, reject) => {
      setTimeout(() => reject(new Error(`Timed out waiting for the task ${task}.`)), PATIENCE_MS);
      this.worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve(data.value));
      this.worker.onerror = (event) => reject(new Error(event.message ?? "The worker did not load."));
      this.worker.postMessage({ task, args });
    });
  }
}
