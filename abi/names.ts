// The names that heap snapshots show, as JSON in a custom section. Nothing reads it before the first snapshot, and a
// program without it gets numbers in place of names.

export const NAMES_SECTION = "ebb.names";
export const NAMES_VERSION = 1;

/** A class that is or extends one of the standard library's containers. */
export interface Container {
  kind: "array" | "set" | "map";
  /** A map's or set's: `ref` for a reference, and else the name of a number type. */
  key?: string;
  /** A map's. */
  hasReferenceValues?: boolean;
}

export interface ProgramNames {
  version: number;
  /** By type id. Absent if the manifest's boundary has them. */
  types?: string[];
  /** By type id: the names of the fields at its layout's `references`, in that order. */
  fields: string[][];
  containers?: Record<number, Container>;
  /** In the order of the manifest's roots. */
  threadRoots: string[];
  sharedRoots: string[];
}
