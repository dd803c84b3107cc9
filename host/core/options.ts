// The options of `Heap.create` and `Heap.attach`, and their checks.

import { MAX_THREADS } from "../../assembly/layout/gauges.js";
import { ABI_VERSION } from "../../assembly/layout/heap.js";
import type { Shared } from "../platform/shared.js";

export type Imports = Record<string, Record<string, unknown>>;

export interface AttachOptions {
  /** The program's own imports. */
  imports?: Imports;
}

/** What `heap.save` wrote: a path or URL, bytes, a stream, a `Blob` or a `Response`. */
export type SavedHeap =
  | string
  | URL
  | ArrayBufferLike
  | ArrayBufferView
  | AsyncIterable<unknown>
  | { getReader(): unknown }
  | { arrayBuffer(): Promise<ArrayBuffer> };

export interface HeapOptions extends AttachOptions {
  /** The output of `ebb build`. In Node a string is a path or a URL. */
  program?: ArrayBuffer | ArrayBufferView | URL | string | WebAssembly.Module;
  /**
   * The cap on the whole Wasm memory, the collector's tables included. The default is 4 GiB, or what the engine allows.
   */
  maxBytes?: number;
  /**
   * 0 collects in steps on the allocating threads. The default is one for every four cores, from 1 to 4, or 0 on a page
   * that is not cross-origin isolated.
   */
  collectorThreads?: number;
  /** The longest that the collector should take from a thread at once, in milliseconds. The default is 0.5. */
  pauseGoalMs?: number;
  /** A module that each pool thread loads. Its default export is that thread's `imports`. In Node it may be a path. */
  poolImports?: URL | string;
  /** A saved heap, which becomes the new one's `root`. */
  restore?: SavedHeap;
  /** Freezes each plain value that is assigned into a shared object, so that a write to that dead copy throws. */
  strict?: boolean;
  /** Checks the heap independently in every cycle, and poisons freed memory. */
  verify?: boolean;
  /** Collects all the time, and moves whatever can move. */
  stress?: boolean;
  /** A file to write the collection log to. Node only. */
  log?: string;
}

export const MOST_COLLECTOR_THREADS = MAX_THREADS / 4;
export const MOST_BYTES = 2 ** 32;

export const LEAST_PAUSE_GOAL_MS = 0.01;
export const MOST_PAUSE_GOAL_MS = 1000;

export const isPauseGoal = (value: unknown): boolean =>
  typeof value === "number" && value >= LEAST_PAUSE_GOAL_MS && value <= MOST_PAUSE_GOAL_MS;

export const usualCollectorThreads = (cores: number): number => Math.min(Math.max(Math.floor(cores / 4), 1), 4);

const NOT_RECORDS = /^(?:Array|Map|Set|Promise|Response|Request|Blob|File|SharedArrayBuffer|WebAssembly\..*)$/;

interface Rule {
  expected: string;
  holds(value: unknown): boolean;
}

const isObject = (value: unknown): boolean => typeof value === "object" && value !== null;
/** Unlike `instanceof`, this knows objects of another realm, such as a test runner's, and needs no global. */
const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice("[object ".length, -1);

export const isModule = (value: unknown): value is WebAssembly.Module => kindOf(value) === "WebAssembly.Module";
export const isLocation = (value: unknown): value is URL | string =>
  typeof value === "string" || kindOf(value) === "URL";
export const isProgram = (value: unknown): boolean =>
  isLocation(value) || isModule(value) || ArrayBuffer.isView(value) || kindOf(value) === "ArrayBuffer";
/** Not a promise, a Map or the like, in which no property would be found. */
const isRecord = (value: unknown): boolean => isObject(value) && !isProgram(value) && !NOT_RECORDS.test(kindOf(value));
const isToken = (value: unknown): boolean =>
  kindOf((value as Partial<Shared> | null)?.memory) === "WebAssembly.Memory" && "abi" in (value as object);

const isSaved = (value: unknown): boolean =>
  (isLocation(value) && value !== "") ||
  ArrayBuffer.isView(value) ||
  kindOf(value).endsWith("ArrayBuffer") ||
  (isObject(value) && [Symbol.asyncIterator, "getReader", "arrayBuffer"].some((key) => key in (value as object)));

const isSignal = (value: unknown): boolean =>
  isObject(value) && "aborted" in (value as object) && "addEventListener" in (value as object);

const FLAG: Rule = { expected: "true or false", holds: (value) => typeof value === "boolean" };

const ATTACH_RULES: Record<keyof AttachOptions, Rule> = {
  imports: { expected: "an object of import modules", holds: isRecord },
};

const CREATE_RULES: Record<keyof HeapOptions, Rule> = {
  program: { expected: "bytes, a URL or a WebAssembly.Module", holds: isProgram },
  ...ATTACH_RULES,
  maxBytes: {
    expected: "a number of bytes up to 4 GiB",
    holds: (value) => typeof value === "number" && value > 0 && value <= MOST_BYTES,
  },
  collectorThreads: {
    expected: `a whole number from 0 to ${MOST_COLLECTOR_THREADS}`,
    holds: (value) => Number.isInteger(value) && (value as number) >= 0 && (value as number) <= MOST_COLLECTOR_THREADS,
  },
  pauseGoalMs: {
    expected: `a number of milliseconds from ${LEAST_PAUSE_GOAL_MS} to ${MOST_PAUSE_GOAL_MS}`,
    holds: isPauseGoal,
  },
  poolImports: { expected: "the URL of a module", holds: (value) => isLocation(value) && value !== "" },
  restore: { expected: "a path, bytes or a readable stream", holds: isSaved },
  strict: FLAG,
  verify: FLAG,
  stress: FLAG,
  log: { expected: "a file path", holds: (value) => typeof value === "string" && value !== "" },
};

function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  return isObject(value) || typeof value === "function" ? Object.prototype.toString.call(value) : String(value);
}

function adviceOn(value: unknown): string {
  return kindOf(value) === "Promise" ? " Await it first." : "";
}

function checkOptions(options: unknown, rules: Record<string, Rule>): void {
  const valid = Object.keys(rules).join(", ");
  if (!isRecord(options)) {
    const advice = isProgram(options) && "program" in rules ? " Give a program as `{ program }`." : adviceOn(options);
    throw new TypeError(`The options must be an object with any of: ${valid}.${advice}`);
  }
  for (const [name, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(rules, name)) {
      const advice = name === "env" ? " Give imports as `{ imports }`." : "";
      throw new TypeError(`Unknown option "${name}". The valid options are: ${valid}.${advice}`);
    }
    if (value !== undefined && !rules[name].holds(value)) {
      throw new TypeError(`The option ${name} must be ${rules[name].expected}, not ${shown(value)}.${adviceOn(value)}`);
    }
  }
}

export function checkCreateOptions(options: unknown): void {
  if (isToken(options)) throw new TypeError("This is the token of a heap. Give it to Heap.attach.");
  checkOptions(options, CREATE_RULES);
}

export function checkAttachOptions(options: unknown): void {
  checkOptions(options, ATTACH_RULES);
}

export function checkJoinOptions(options: unknown): void {
  if (isSignal(options)) throw new TypeError("Give the signal as `{ signal }`.");
  checkOptions(options, { signal: { expected: "an AbortSignal", holds: isSignal } });
}

/** What a token holds. */
export function sharedOf(token: unknown): Shared {
  if (!isToken(token)) {
    const isWrapped = isObject(token) && "token" in (token as object);
    const advice = isWrapped ? " Give the token itself, not an object that holds it." : adviceOn(token);
    throw new TypeError(`Heap.attach needs the \`token\` of a heap.${advice}`);
  }
  if ((token as Shared).abi !== ABI_VERSION) throw new Error("The token comes from another version of Ebb.");
  return token as Shared;
}
