// The platform in Node.

import type { Worker as NodeWorker } from "node:worker_threads";
import { builtin } from "./builtins-node.js";
import { hasEnded, systemId } from "./liveness-node.js";
import { collectEngineHeap, releaseKeptObjects } from "./engine-node.js";
import { writeAll } from "./output-node.js";
import type { Platform } from "./platform.js";

const { appendFileSync, readFileSync, writeFileSync } = builtin("fs");
const { Worker, threadId } = builtin("worker_threads");

let hasWarnedOfLog = false;

/** They share one listener, since Node warns of more than ten. */
const exitActions = new Set<() => void>();
const runExitActions = (): void => exitActions.forEach((action) => action());

function reportDeath(worker: NodeWorker, callback: (hostId: number) => void): void {
  const hostId = worker.threadId + 1;
  worker.once("exit", () => callback(hostId));
}

const node: Platform = {
  hostId: threadId + 1,
  systemId,
  hasEnded,
  mayBlock: true,
  canShareMemory: true,
  startsWorkersPromptly: true,
  ordersPlainStores: process.arch === "x64",
  cores: () => builtin("os").availableParallelism(),
  releaseKeptObjects,
  collectEngineHeap,

  clockOriginMs: 0,
  // Node takes a millisecond to load `performance`.
  nowMs() {
    const [seconds, nanos] = process.hrtime();
    return seconds * 1e3 + nanos / 1e6;
  },

  compileNow: (file) => new WebAssembly.Module(readFileSync(file)),

  async compile(location) {
    const url = typeof location === "string" && /^[a-z]{2,}:/.test(location) ? new URL(location) : location;
    if (typeof url === "string" || url.protocol === "file:") return new WebAssembly.Module(readFileSync(url));
    const response = await fetch(url);
    if (!response.ok) throw new Error(`Cannot load ${url.href}: ${response.status} ${response.statusText}`);
    return WebAssembly.compile(await response.arrayBuffer());
  },

  startCollectorThread(shared, onDeath) {
    // The parent's flags, such as --input-type or a loader, are meant for the parent's code.
    const worker = new Worker(new URL("../collector-thread-node.js", import.meta.url), {
      workerData: shared,
      execArgv: [],
    });
    const exited = new Promise<void>((done) => worker.once("exit", () => done()));
    worker.on("error", (error) => process.emitWarning(`An Ebb collector thread failed: ${error.message}`));
    worker.unref();
    reportDeath(worker, onDeath);
    return {
      worker,
      stopped(): Promise<void> {
        worker.ref();
        return exited;
      },
    };
  },

  startPoolThread(job, onError) {
    const worker = new Worker(new URL("../pool-thread-node.js", import.meta.url), { workerData: job, execArgv: [] });
    worker.on("error", onError).unref();
    return {
      async terminate(): Promise<void> {
        worker.ref();
        await worker.terminate();
      },
    };
  },

  onDeath(worker, callback) {
    if (!(worker instanceof Worker)) throw new TypeError("watch needs a Worker from node:worker_threads.");
    if (worker.threadId < 0) throw new Error("The worker has already ended. Call watch as soon as it is made.");
    reportDeath(worker, callback);
  },

  printError: (text) => (threadId === 0 ? console.error(text) : writeAll(2, Buffer.from(`${text}\n`))),

  atExit(action) {
    if (exitActions.size === 0) process.on("exit", runExitActions);
    exitActions.add(action);
    return (): void => {
      exitActions.delete(action);
      if (exitActions.size === 0) process.off("exit", runExitActions);
    };
  },

  loadSystem: async () => (await import("./system-node.js")).nodeSystem,

  createLog(path) {
    try {
      writeFileSync(path, "");
    } catch (error) {
      throw new Error(`Cannot write the log ${path}: ${(error as Error).message}`, { cause: error });
    }
    return builtin("path").resolve(path);
  },

  appendToLog(path, text) {
    try {
      appendFileSync(path, text);
    } catch (error) {
      // This runs inside a cycle, which a full disk must not break.
      if (!hasWarnedOfLog) process.emitWarning(`Cannot write the log ${path}: ${(error as Error).message}`);
      hasWarnedOfLog = true;
    }
  },
};

export default node;
