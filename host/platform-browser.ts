// The platform in browsers.

import type { Platform } from "./platform.js";

function refuseLog(): never {
  throw new Error("The log option writes a file, so it works only in Node.");
}

const browser: Platform = {
  hostId: 1 + (crypto.getRandomValues(new Uint32Array(1))[0] >>> 2),
  mayBlock: "WorkerGlobalScope" in globalThis,
  canShareMemory: crossOriginIsolated,
  startsWorkersPromptly: false,
  cores: () => navigator.hardwareConcurrency,

  async compile(location) {
    const response = await fetch(location);
    if (!response.ok) throw new Error(`Cannot load ${String(location)}: ${response.status} ${response.statusText}`);
    return WebAssembly.compile(await response.arrayBuffer());
  },

  startCollectorThread(shared) {
    const worker = new Worker(new URL("./collector-thread-browser.js", import.meta.url), { type: "module" });
    // The worker says when it is listening, and closes itself once the heap is halted.
    worker.onmessage = (): void => worker.postMessage(shared);
    return { stopped: (): Promise<void> => Promise.resolve() };
  },

  startPoolThread(job, onError) {
    const worker = new Worker(new URL("./threads/entry-browser.js", import.meta.url), { type: "module" });
    worker.onmessage = (): void => worker.postMessage(job);
    worker.onerror = (event): void => onError(event.message ?? "its script did not load.");
    return { terminate: (): Promise<void> => Promise.resolve(worker.terminate()) };
  },

  onDeath() {
    throw new Error("Browsers do not report the death of a worker, so watch works only in Node.");
  },

  createLog: refuseLog,
  appendToLog: refuseLog,
};

export default browser;
