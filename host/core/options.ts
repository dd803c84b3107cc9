// The options of `Heap.create` and `Heap.attach`, and their checks.

import { MAX_THREADS } from "../../assembly/layout/gauges.js";

export type Imports = Record<string, Record<string, unknown>>;

export interface AttachOptions {
  /** The program's own imports. */
  imports?: Imports;
}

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
  /** Checks the heap independently in every cycle, and poisons freed memory. */
  verify?: boolean;
  /** Collects all the time, and moves whatever can move. */
  stress?: boolean;
  /** A file to write the collection log to. Node only. */
  log?: string;
}

const MOST_COLLECTOR_THREADS = MAX_THREADS / 4;
const MOST_BYTES = 2 ** 32;

interface Rule {
  expected: string;
  holds(value: unknown): boolean;
}

const isObject = (value: unknown): boolean => typeof value === "object" && value !== null;
const FLAG: Rule = { expected: "true or false", holds: (value) => typeof value === "boolean" };

export const ATTACH_RULES: Record<keyof AttachOptions, Rule> = {
  imports: { expected: "an object of import modules", holds: isObject },
};

export const CREATE_RULES: Record<keyof HeapOptions, Rule> = {
  program: {
    expected: "bytes, a URL or a WebAssembly.Module",
    holds: (value) =>
      typeof value === "string" ||
      ArrayBuffer.isView(value) ||
      [ArrayBuffer, URL, WebAssembly.Module].some((kind) => value instanceof kind),
  },
  ...ATTACH_RULES,
  maxBytes: {
    expected: "a number of bytes up to 4 GiB",
    holds: (value) => typeof value === "number" && value > 0 && value <= MOST_BYTES,
  },
  collectorThreads: {
    expected: `a whole number from 0 to ${MOST_COLLECTOR_THREADS}`,
    holds: (value) => Number.isInteger(value) && (value as number) >= 0 && (value as number) <= MOST_COLLECTOR_THREADS,
  },
  verify: FLAG,
  stress: FLAG,
  log: { expected: "a file path", holds: (value) => typeof value === "string" && value !== "" },
};

function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  return isObject(value) || typeof value === "function" ? Object.prototype.toString.call(value) : String(value);
}

export function checkOptions(options: unknown, rules: Record<string, Rule>): void {
  const valid = Object.keys(rules).join(", ");
  if (!isObject(options) || ArrayBuffer.isView(options))
    throw new TypeError(`The options must be an object with any of: ${valid}.`);
  for (const [name, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(rules, name)) throw new TypeError(`Unknown option "${name}". The valid options are: ${valid}.`);
    if (value !== undefined && !rules[name].holds(value)) {
      throw new TypeError(`The option ${name} must be ${rules[name].expected}, not ${shown(value)}.`);
    }
  }
}
