// The platform in browsers. The `browser` field of package.json makes bundlers take it for platform.ts.

import type { ThreadJob } from "./jobs.js";
import { holdLifeLock, watchLifeLocks } from "./life-locks.js";
import type { Platform } from "./platform.js";

const isWorker = "WorkerGlobalScope" in globalThis;

/** A heap has one signal, and needs one watch however many workers it has. */
const watching = new WeakSet<AbortSignal>();

function refuseLog(): never {
  throw new Error("The log option writes a file, so it works only in Node.");
}

/** Returns a function that ends the thread. */
function startThread(job: ThreadJob, onError: (message: string) => void): () => Promise<void> {
  // Bundlers look for exactly this form.
  const worker = new Worker(new URL("../thread-browser.js", import.meta.url), { type: "module" });
  worker.onerror = (event): void => {
    event.preventDefault();
    onError(event.message ?? "its script did not load.");
  };
  worker.postMessage(job);
  return (): Promise<void> => Promise.resolve(worker.terminate());
}

export const platform: Platform = {
  hostId: 1 + (crypto.getRandomValues(new Uint32Array(1))[0] >>> 2),
  mayBlock: isWorker,
  canShareMemory: globalThis.crossOriginIsolated === true,
  startsWorkersPromptly: false,
  get clockOriginMs() {
    return performance.timeOrigin;
  },
  nowMs: () => performance.now(),
  cores: () => navigator.hardwareConcurrency,

  async compile(location) {
    const response = await fetch(location);
    if (!response.ok) throw new Error(`Cannot load ${String(location)}: ${response.status} ${response.statusText}`);
    return WebAssembly.compile(await response.arrayBuffer());
  },

  startCollectorThread: (shared) => ({
    stopped: startThread({ role: "collect", shared }, (message) =>
      console.warn(`An Ebb collector thread failed: ${message}`),
    ),
  }),

  startPoolThread: (job, onError) => ({ terminate: startThread(job, onError) }),

  // A page needs no lock: its workers end with it.
  becomeWatchable: () => (isWorker ? holdLifeLock(platform.hostId) : Promise.resolve()),

  onDeath(worker, callback, closing, shared) {
    if (!(worker instanceof Worker)) throw new TypeError("watch needs a Worker.");
    if (!platform.canShareMemory || closing.aborted || watching.has(closing)) return;
    watching.add(closing);
    watchLifeLocks(callback, closing);
    // This thread hears of a death only between tasks, and may by then be spinning on what the dead one held.
    const stop = startThread({ role: "watch", shared }, (message) =>
      console.warn(`An Ebb watcher thread failed: ${message}`),
    );
    closing.addEventListener("abort", () => void stop());
  },

  printError: (text) => console.error(text),
  createLog: refuseLog,
  appendToLog: refuseLog,
};
