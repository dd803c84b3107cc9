// What `ebb build` tells the host about a program, as JSON in a custom section.

import type { Boundary } from "./boundary.js";

export const MANIFEST_SECTION = "ebb";
/** The line table, which abi/line-table.ts describes. */
export const LINES_SECTION = "ebb.lines";
/** A whole module: the same linked program with its accesses checked, which a heap with `verify` runs in its place. */
export const CHECKED_COPY_SECTION = "ebb.checked";

/** Copies the passive data segments into memory. Called once per heap, before any start. */
export const INIT_MEMORY_EXPORT = "__ebb_init_memory";
/** Runs the top-level code on this thread. Its argument is 1 on the heap's first thread, otherwise 0. */
export const START_EXPORT = "__ebb_start";
/** A global of a linked program that keeps a stack in memory. */
export const STACK_POINTER_EXPORT = "__ebb_stack_pointer";

/**
 * The import module of the stand-ins that build/frontend/boundary/host-calls.ts describes. Each is named by its number.
 */
export const STAND_IN_MODULE = "ebb:stand-in";
/** With a stand-in's number, the export that it calls. */
export const ENTRY_EXPORT = "__ebb_entry_";
/** A global: how many slots of the table the program may call without looking at the host's. */
export const OWN_SLOTS_EXPORT = "__ebb_own_slots";

export const WASI_MODULE = "wasi_snapshot_preview1";
/** What Ebb's AssemblyScript library imports from the host. assembly/library/host.ts describes its functions. */
export const LIBRARY_MODULE = "ebb:host";
/** The functions of `env` that the host defines itself, so that bindings need not carry their `@external.js` code. */
export const STANDARD_IMPORT_NAMES: readonly string[] = ["abort", "trace", "seed"];

export interface TypeLayout {
  /** TYPE_REFERENCE_ARRAY, TYPE_RAW_BUFFER and TYPE_HASHED. */
  flags: number;
  /** Byte offsets of the reference fields. */
  references: number[];
}

export interface Manifest {
  abi: number;
  /** The first address after the static data. */
  staticEnd: number;
  /** Indexed by type id. */
  types: TypeLayout[];
  /** How many per-thread roots the program uses. */
  threadRoots: number;
  /** Size of each thread's copy of the mutable static data. It is zero when the thread starts. */
  threadDataBytes: number;
  /** Addresses, within the static data, of the reference slots that all threads share. */
  sharedRoots: number[];
  /** Absent if the module was not compiled from AssemblyScript. */
  boundary?: Boundary;
}
