// What differs between Node and browsers.

import type { PoolJob, SpawnJob, StarterJob } from "./jobs.js";
import type { Files } from "./files.js";
import { platform as browser } from "./platform-browser.js";
import type { Shared } from "./shared.js";
import type { System } from "./system.js";

export interface CollectorThread {
  /** Resolves once the thread has ended. The heap must have been halted. */
  stopped(): Promise<void>;
  /** For tests that end it. Absent in browsers. */
  worker?: WatchedWorker;
}

export interface PoolThread {
  /** Ends the thread and those that it has started. */
  terminate(): Promise<void>;
}

/** Spelled out, since users may not have Node's types. */
export interface NodeBuffer extends Uint8Array {
  toString(encoding?: "latin1" | "utf16le", start?: number, end?: number): string;
  write(text: string, encoding: "latin1" | "utf16le"): number;
}

/** A Node or browser `Worker`. */
export interface WatchedWorker {
  terminate(): unknown;
}

export interface Platform {
  /** Names this thread among those of the process. Never 0. */
  hostId: number;
  /** The system's name for this thread, and whether the thread of such a name has certainly ended. */
  systemId?: number;
  hasEnded?(systemId: number): boolean;
  mayBlock: boolean;
  /** False on a page that is not cross-origin isolated. */
  canShareMemory: boolean;
  /** Whether a worker starts even while the thread that made it, or the main thread, is busy. */
  startsWorkersPromptly: boolean;
  /** Whether the processor is known to keep loads in order, and a store behind every earlier access, as x86 does. */
  ordersPlainStores?: boolean;
  /** The sum of these two is the same on all threads. It is kept in parts, since it would lose precision. */
  clockOriginMs: number;
  nowMs(): number;
  cores(): number;
  /** `nowMs` is then `Date.now`. */
  hasOnlyDate?: boolean;
  /** False in a worklet or a service worker. */
  hasWorkers: boolean;
  /** Node's own. A page's global of that name is a polyfill, which is slower and may refuse shared memory. */
  Buffer?: { from(buffer: ArrayBufferLike, offset: number, length: number): NodeBuffer };
  read(location: URL | string): BufferSource | Promise<BufferSource>;
  readSync(location: URL | string): BufferSource;
  /** `onDeath` gets the thread's `hostId`, where a worker can be told to have died. */
  startCollectorThread(shared: Shared, onDeath: (hostId: number) => void): CollectorThread;
  /** The thread does not keep the process alive. `onDeath` is as above. */
  startPoolThread(
    job: PoolJob | SpawnJob | StarterJob,
    onError: (error: unknown) => void,
    onDeath: (hostId: number) => void,
  ): PoolThread;
  /** The URL by which any thread can import a module. */
  moduleUrl(location: URL | string): string;
  /** A thread awaits this before it attaches, if it can. It never rejects. Absent if any worker can be watched. */
  becomeWatchable?(): Promise<void>;
  /**
   * Calls back with the worker's `hostId` once its death is certain. It may report other dead threads too, until
   * `closing` aborts.
   */
  onDeath(worker: WatchedWorker, callback: (hostId: number) => void, closing: AbortSignal, shared: Shared): void;
  /** Absent where `onDeath` reports the deaths of all threads. */
  hostIdOf?(worker: WatchedWorker): number;
  /** Lets go of the objects that `WeakRef` keeps alive until the current job ends. Absent if only yielding can. */
  releaseKeptObjects?(): void;
  /** Runs the JavaScript engine's own collector. */
  collectEngineHeap?(): void;
  /** What the JavaScript engine's own heap holds, live or not, and the most that it can. */
  engineBytes?(): { used: number; limit: number };
  /** Whether an array has enumerable properties besides its elements, in a time that its length does not affect. */
  hasNamedKeys?(array: unknown[]): boolean;
  /** Another object for the same shared memory. */
  aliasOf?(buffer: ArrayBufferLike): ArrayBufferLike;
  /** Prints a line, even if this thread never returns to its event loop. */
  printError(text: string): void;
  /** Runs `action` as this thread exits, until the function that it returns is called. Absent where nothing can. */
  atExit?(action: () => void): () => void;
  /** Absent in browsers. */
  files?: Files;
  /** Streams and clocks, for WASI. */
  system: System;
  /** Empties the file, and returns a path to it that every thread can use. */
  createLog(path: string): string;
  appendToLog(path: string, text: string): void;
  /** Writes over `room` in place, and pads with spaces. It does nothing to a pipe, or if the log has no such text. */
  replaceInLogHeader?(path: string, room: string, text: string): void;
  /** Loads a CommonJS module. */
  require?(path: string): Record<string, (...args: unknown[]) => unknown>;
}

const isNode = typeof process === "object" && typeof process.versions?.node === "string";

// Whoever imports the package by name gets one platform or the other in place of this file, and so no `await`.
// A browser must not wait for an import here: a worker loses the messages that arrive meanwhile.
export const platform: Platform = isNode ? (await import("./platform-node.js")).default : browser;
