// A mutator, as the code that converts values sees it.

import type { Mutator } from "../core/mutator.js";
import type { HeapAccess } from "./heap-access.js";
import type { HandleTable } from "./instance-handle.js";

export interface BoundMutator extends Mutator {
  readonly access: HeapAccess;
  /** Absent if no class of the program crosses as a handle. */
  readonly handles?: HandleTable;
}
