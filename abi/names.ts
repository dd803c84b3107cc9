// The names that heap snapshots show, as JSON in a custom section. Nothing reads it before the first snapshot, and a
// program without it gets numbers in place of names.

import { PAGE_BYTES } from "../assembly/layout/heap.js";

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
  types?: (string | null)[];
  /** By type id: the names of the fields at its layout's `references`, in that order. */
  fields: ((string | null)[] | null)[];
  containers?: Record<number, Container>;
  /** In the order of the manifest's roots. */
  threadRoots: (string | null)[];
  sharedRoots: (string | null)[];
  /** By the number of a frame's label. */
  frames?: string[];
}

/** A label is an address in page 0, which has no objects, so the collector takes it for null. */
export const MOST_FRAME_LABELS = PAGE_BYTES / 2 - 1;
export const labelOf = (number: number): number => 2 * number + 2;
/** -1 for any other word of a frame. */
export const numberOfLabel = (word: number): number => (word < PAGE_BYTES && !(word & 1) ? word / 2 - 1 : -1);
