// What `ebb build` tells the host about a program, as JSON in a custom section.

export const MANIFEST_SECTION = "ebb";
/** The line table, which host/line-table.ts describes. */
export const LINES_SECTION = "ebb.lines";

/** Copies the passive data segments into memory. Called once per heap, before any start. */
export const INIT_MEMORY_EXPORT = "__ebb_init_memory";
/** Runs the top-level code on this thread. Its argument is 1 on the heap's first thread, otherwise 0. */
export const START_EXPORT = "__ebb_start";

export interface TypeLayout {
  /** TYPE_REFERENCE_ARRAY, TYPE_RAW_BUFFER and TYPE_HASHED. */
  flags: number;
  /** Byte offsets of the reference fields. */
  references: number[];
}

export interface ValueType {
  /** As asc prints it: `i32`, `bool`, `void`, `~lib/string/String | null`. */
  name: string;
  /** Present if the value is a reference. */
  typeId?: number;
}

export interface FunctionType {
  params: ValueType[];
  /** An export that is called with fewer than all of its parameters needs `__setArgumentsLength` first. */
  requiredParams: number;
  result: ValueType;
}

/** The source types of a program's own exported and imported functions. The optimiser may have dropped an import. */
export interface Boundary {
  exports: ({ name: string } & FunctionType)[];
  imports: ({ module: string; name: string } & FunctionType)[];
  /** Indexed by type id. */
  typeNames: string[];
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
