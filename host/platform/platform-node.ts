// The platform in Node.

import type { Worker as NodeWorker } from "node:worker_threads";
import { builtin } from "./builtins-node.js";
import { hasEnded, systemId } from "./liveness-node.js";
import { aliasOf, collectEngineHeap, engineBytes, hasNamedKeys, releaseKeptObjects } from "./engine-node.js";
import { nodeFiles } from "./files-node.js";
import { writeAll } from "./output-node.js";
import type { Platform } from "./platform.js";
import type { HeapJob } from "./jobs.js";
import { nodeSystem } from "./system-node.js";
import { startScript } from "./thread-script-node.js";
import { fetchBytes } from "./fetch.js";

const { appendFileSync, readFileSync, writeFileSync } = builtin("fs");
const { Worker, threadId } = builtin("worker_threads");
// Taken at load, like the timers in globals.ts.
const { hrtime } = process;

const LONGEST_LOG_HEADER = 1024;
let hasWarnedOfLog = false;

/** They share one listener, since Node warns of more than ten. */
const exitActions = new Set<() => void>();
const runExitActions = (): void => exitActions.forEach((action) => action());

const hostIdOf = (worker: NodeWorker): number => worker.threadId + 1;

function reportDeath(worker: NodeWorker, callback: (hostId: number) => void): void {
  const hostId = hostIdOf(worker);
  worker.once("exit", () => callback(hostId));
}

/** Not the name of the profile, under which the threads would overwrite each other's. */
function profilerFlags(): string[] {
  return process.execArgv.filter(
    (flag, index, flags) =>
      /^--cpu[-_]prof(?:$|[-_]dir|[-_]interval)/.test(flag) ||
      /^--cpu[-_]prof[-_](?:dir|interval)$/.test(flags[index - 1]),
  );
}

/**
 * The parent's flags, such as --input-type or a loader, are meant for the parent's code. But without them a worker
 * would be free of the permission model.
 */
function startThread(job: HeapJob): NodeWorker {
  return startScript(job, "permission" in process && process.permission ? {} : { execArgv: profilerFlags() });
}

/** Undefined for a path, or a URL of a file. */
function remoteUrl(location: URL | string): URL | undefined {
  return /^(?!file:)[a-z]{2,}:/.test(String(location)) ? new URL(location) : undefined;
}

function readSync(location: URL | string): BufferSource {
  if (remoteUrl(location)) throw new Error(`Cannot load ${String(location)} without waiting. Give its bytes instead.`);
  return readFileSync(String(location).startsWith("file:") ? new URL(location) : location);
}

const node: Platform = {
  hostId: threadId + 1,
  systemId,
  // A thread that may not read /proc gets an error for trying.
  hasEnded: systemId ? hasEnded : undefined,
  hostIdOf,
  hasWorkers: true,
  Buffer,
  mayBlock: true,
  canShareMemory: true,
  startsWorkersPromptly: true,
  ordersPlainStores: process.arch === "x64",
  cores: () => builtin("os").availableParallelism(),
  releaseKeptObjects,
  collectEngineHeap,
  engineBytes,
  hasNamedKeys,
  aliasOf,
  files: nodeFiles,

  clockOriginMs: 0,
  // Node takes a millisecond to load `performance`.
  nowMs() {
    const [seconds, nanos] = hrtime();
    return seconds * 1e3 + nanos / 1e6;
  },

  readSync,
  read: (location) => (remoteUrl(location) ? fetchBytes(location) : readSync(location)),

  startCollectorThread(shared, onDeath) {
    const worker = startThread({ role: "collect", shared });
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

  moduleUrl: (location) =>
    /^[a-z]{2,}:/.test(String(location)) ? String(location) : builtin("url").pathToFileURL(String(location)).href,

  startPoolThread(job, onError, onDeath) {
    const worker = startThread(job);
    worker.on("error", onError).unref();
    reportDeath(worker, onDeath);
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

  system: nodeSystem,

  createLog(path) {
    try {
      writeFileSync(path, "");
    } catch (error) {
      throw new Error(`Cannot write the log ${path}: ${(error as Error).message}`, { cause: error });
    }
    return builtin("path").resolve(path);
  },

  replaceInLogHeader(path, room, text) {
    const { closeSync, openSync, readSync, statSync, writeSync } = builtin("fs");
    let descriptor: number | undefined;
    try {
      if (!statSync(path).isFile()) return;
      const start = Buffer.alloc(LONGEST_LOG_HEADER);
      readSync((descriptor = openSync(path, "r+")), start, 0, start.length, 0);
      const position = start.indexOf(room);
      if (position >= 0) writeSync(descriptor, text.padEnd(room.length), position);
    } catch {
      // The log has been moved or removed. It is whole without this.
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  },

  require: (path) => builtin("module").createRequire(path)(path),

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
