// What mutable and frozen shared objects have in common.

import { SLOT_BYTES } from "../../assembly/layout/heap.js";
import type { StillHeap } from "./still-heap.js";

/** By `Constant`, shifted. */
const CONSTANTS = ["undefined", "null", "false", "true"];

/** For a key that is no string and no float. */
export function nameOfImmediate(word: number): string | number {
  return (word & 3) === 1 ? word >> 2 : (word & 1 && CONSTANTS[word >> 2]) || "value";
}

// The slots of a list's backing that hold its elements: see assembly/objects/values/list.ts.

export const startOf = (heap: StillHeap, backing: number): number => heap.wordAt(backing) >>> 1;

export const spanOf = (heap: StillHeap, backing: number): number => heap.wordAt(backing + SLOT_BYTES) >>> 1;
