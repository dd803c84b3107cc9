// What every thread of one heap has in common. It survives structured cloning.

export type PolicyName = "adaptive" | "stress" | "idle";

/** What a pool thread's WASI gives the program. The first thread fills it in, before it starts any other. */
export interface WasiRecord {
  /** Strings in UTF-8, each followed by a zero. */
  args: Uint8Array;
  environment: Uint8Array;
  /** What the top-level code read from standard input. */
  input: Uint8Array[];
  /** Whether the program may read the process's standard input. */
  hasInput: boolean;
}

/** For `ebb run`: a CommonJS module, whose `whenFull` any thread calls with its collector as it runs out of memory. */
export interface WhenFull {
  script: string;
  argument: unknown;
}

/** The key of that among a heap's options, which is no part of the public interface. */
export const WHEN_FULL = Symbol.for("ebb-gc/when-full");

export interface Shared {
  memory: WebAssembly.Memory;
  collector: WebAssembly.Module;
  program?: WebAssembly.Module;
  maxBytes: number;
  policy: PolicyName;
  /** See core/watches.ts. Absent where any thread hears of any death. */
  watches?: SharedArrayBuffer;
  isStrict?: boolean;
  /** See core/wait-board.ts. Absent where the heap can have no other thread. */
  waits?: SharedArrayBuffer;
  /** Set by tests only. */
  mostHandles?: number;
  /** Whether a pool thread's top-level code skips the calls of imports that it lacks and that return nothing. */
  skipsTopLevelCalls?: boolean;
  /** The module of the `poolImports` option. */
  importsUrl?: string;
  /** See wasmgc/starter.ts. Absent where a thread starts those that it spawns. */
  spawns?: Int32Array;
  wasi?: WasiRecord;
  logPath?: string;
  whenFull?: WhenFull;
  /** See telemetry/log-queue.ts. */
  logQueue?: SharedArrayBuffer;
  /** When the heap was made, by `platform.clockOriginMs` and `platform.nowMs`. */
  originMs: number;
  /** The same moment by `Date.now`, which drifts from those, and goes on while the computer sleeps. */
  originDateMs: number;
  abi: number;
}
