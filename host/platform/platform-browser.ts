// The platform in pages, workers and worklets. Bundlers take it for platform.ts, by package.json's `browser` field.

import type { ThreadJob } from "./jobs.js";
import { holdLifeLock, watchLifeLocks } from "./life-locks.js";
import type { Platform } from "./platform.js";
import { fetchBytes } from "./fetch.js";
import { consoleSystem } from "./system.js";
import type { Shared } from "./shared.js";

const isWorker = "WorkerGlobalScope" in globalThis;
/** It has little but the language itself, WebAssembly and the console. */
const isWorklet = !("performance" in globalThis);

/** A heap has one signal, and needs one watch however many workers it has. */
const watching = new WeakSet<AbortSignal>();

function refuseLog(): never {
  throw new Error("The log option writes a file, so it works only in Node.");
}

function refuseLoading(location: URL | string): never {
  throw new Error(`This thread cannot load ${String(location)}. Send it the program's bytes or WebAssembly.Module.`);
}

function readSync(location: URL | string): BufferSource {
  if (!("XMLHttpRequest" in globalThis)) refuseLoading(location);
  const request = new XMLHttpRequest();
  request.open("GET", location, false);
  // A page can get only text in this way. This character set has each byte in the low half of a character.
  request.overrideMimeType("text/plain; charset=x-user-defined");
  request.send();
  if (request.status !== 200)
    throw new Error(`Cannot load ${String(location)}: ${request.status} ${request.statusText}`);
  return Uint8Array.from(request.responseText, (character) => character.charCodeAt(0));
}

function randomWord(): number {
  return "crypto" in globalThis ? crypto.getRandomValues(new Uint32Array(1))[0] : Math.random() * 2 ** 32;
}

/** Web Locks need access to site data, which a user can block and a sandboxed frame lacks. */
async function becomeWatchable(): Promise<void> {
  // A page needs no lock: its workers end with it. Whoever watches is warned if there are no locks.
  if (isWorker) await holdLifeLock(platform.hostId).catch(() => undefined);
}

function startWatcher(shared: Shared, closing: AbortSignal): void {
  const warn = (message: unknown): void => console.warn(`An Ebb watcher thread failed: ${String(message)}`);
  try {
    const stop = startThread({ role: "watch", shared }, warn);
    closing.addEventListener("abort", () => void stop());
  } catch (error) {
    warn(error);
  }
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
  hostId: 1 + (randomWord() >>> 2),
  mayBlock: isWorker && !("ServiceWorkerGlobalScope" in globalThis),
  canShareMemory: globalThis.crossOriginIsolated ?? (isWorklet && "SharedArrayBuffer" in globalThis),
  hasWorkers: "Worker" in globalThis,
  startsWorkersPromptly: false,
  hasOnlyDate: isWorklet,
  get clockOriginMs() {
    return isWorklet ? 0 : performance.timeOrigin;
  },
  nowMs: isWorklet ? Date.now : performance.now.bind(performance),
  cores: () => globalThis.navigator?.hardwareConcurrency ?? 1,
  system: consoleSystem(() => platform.clockOriginMs + platform.nowMs()),
  read: isWorklet ? refuseLoading : fetchBytes,
  readSync,

  startCollectorThread: (shared) => ({
    stopped: startThread({ role: "collect", shared }, (message) =>
      console.warn(`An Ebb collector thread failed: ${message}`),
    ),
  }),

  moduleUrl: (place) => new URL(place, globalThis.document?.baseURI ?? globalThis.location?.href).href,
  startPoolThread: (job, onError) => ({ terminate: startThread(job, onError) }),

  becomeWatchable,

  onDeath(worker, callback, closing, shared) {
    if (!(worker instanceof Worker)) throw new TypeError("watch needs a Worker.");
    if (!platform.canShareMemory || closing.aborted || watching.has(closing)) return;
    watching.add(closing);
    watchLifeLocks(callback, closing).catch((error) =>
      console.warn(`Ebb cannot notice a worker's death here, so close its heap before ending it: ${String(error)}`),
    );
    // This thread hears of a death only between tasks, and may by then be spinning on what the dead one held.
    startWatcher(shared, closing);
  },

  printError: (text) => console.error(text),
  createLog: refuseLog,
  appendToLog: refuseLog,
};
