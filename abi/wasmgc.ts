// What a lowered WasmGC module and the host agree on.
//
// A reference crosses between them as a *token*, an i32 that stays valid while objects move. It is 0 for null, a
// small integer as it is, or the number of a JavaScript value or of a held object, shifted and tagged.

export const TOKEN_SHIFT = 2;
/** The low bits of the token of a JavaScript value. Those of a held object are 0. */
export const HOST_VALUE_TAG = 2;

/** JSON: a `WasmGcInterface`. It shares the version of the manifest. */
export const INTERFACE_SECTION = "ebb.wasmgc";
/** A module of its own, which has the program's linear memory and a function for each instruction on it. */
export const LINEAR_MEMORY_SECTION = "ebb.linear";
export const LINEAR_MEMORY_MODULE = "ebb:linear";
export const LINEAR_MEMORY_NAME = "memory";

export function isLowered(program: WebAssembly.Module): boolean {
  return WebAssembly.Module.customSections(program, INTERFACE_SECTION).length > 0;
}

/** What the host gives to a lowered module: the names in `HostServices`, and each adapted import by its number. */
export const SERVICES_MODULE = "ebb:wasmgc";
/** What a program may import to use threads. */
export const THREADS_MODULE = "ebb:threads";
/** The export that `spawn` runs. */
export const THREAD_ENTRY = "ebb_thread";
export const JS_STRING_MODULE = "wasm:js-string";

export interface HostServices {
  /** The JavaScript value of that number is no longer referred to. */
  forget(index: number): void;
  spawn(argument: number): number;
  join(thread: number): number;
}

/** Starts the name of each export that is for the host alone. */
export const OWN_EXPORT = "__ebb_gc_";
export const ownExport = (...words: (string | number)[]): string => OWN_EXPORT + words.join("_");

/** Code puts a trap's position here, plus one, in the global `ownExport("trap")` and then runs `unreachable`. */
export const TRAPS = {
  null: "null reference",
  cast: "cast failure",
  array: "out of bounds array access",
  table: "out of bounds table access",
  data: "out of bounds memory access",
  size: "requested new array is too large",
  signature: "indirect call type mismatch, or uninitialized element",
  argument: "a value from JavaScript does not have the type that the module declares",
  foreign: "an externref was used outside the thread whose JavaScript made it",
  ticket: "no object waits under this ticket",
  word: "the number of a lock or a shared word is too large",
  unlock: "the lock is not held",
} as const;

export type Trap = keyof typeof TRAPS;
export const trapCode = (trap: Trap): number => Object.keys(TRAPS).indexOf(trap) + 1;

/** A "function" crosses as its number. An "address" is that of an array, which the caller holds in place. */
export type Crossing = "i32" | "i64" | "f32" | "f64" | "v128" | "token" | "function" | "address";

export interface CrossingSignature {
  params: Crossing[];
  results: Crossing[];
}

export interface ImportName {
  module: string;
  name: string;
}

export type AdaptedImport = CrossingSignature &
  (
    | ({ kind: "function" } & ImportName)
    /** Returns the value of an immutable global. */
    | ({ kind: "global" } & ImportName)
    /** Throws an exception that no handler has caught. It takes the exception, and then its values. */
    | { kind: "raise"; tag: number }
  );

/** `ownExport("get", number)` and so on reach the global or table that is the export of that number. */
export type LoweredExport = { name: string } & ({ kind: "global" | "table" | "memory" } | { kind: "tag"; tag: number });

export interface WasmGcInterface {
  imports: AdaptedImport[];
  /** Every exported function, the host's own included. `index` is its number as a reference, if it has one. */
  functions: ({ name: string; index?: number } & CrossingSignature)[];
  exports: LoweredExport[];
  /** The last is for whatever JavaScript throws that has no other. */
  tags: { params: Crossing[]; imported?: ImportName }[];
  /** Imported globals that are the first JavaScript values of every thread. */
  hostConstants: [module: string, name: string][];
  /** The first number of each run of functions of one type. `ownExport("call", first)` calls any of the run. */
  runs: number[];
  importedMemory?: ImportName;
}
