// The memory that a plain instruction reads and writes.

import { raw } from "./binaryen-api.js";
import type { Value } from "./graph.js";

export interface Access {
  readonly isWrite: boolean;
  /** Which operand is the address. */
  readonly pointer: number;
  readonly offset: number;
  /** Absent for a bulk instruction, whose last operand says. */
  readonly bytes?: number;
}

/** Empty for any other value. Waits and notifications are left out. */
export function accessesOf({ node }: Value): Access[] {
  if (!node) return [];
  const { kind, expression } = node;
  const single = (isWrite: boolean, bytes: number): Access[] => [
    { isWrite, pointer: 0, offset: raw(`${kind}GetOffset`, expression) >>> 0, bytes },
  ];
  switch (kind) {
    case "Load":
    case "Store":
    case "AtomicRMW":
    case "AtomicCmpxchg":
      return single(kind !== "Load", raw(`${kind}GetBytes`, expression));
    // These have several widths, and their first byte stands for the rest.
    case "SIMDLoad":
      return single(false, 1);
    case "SIMDLoadStoreLane":
      return single(Boolean(raw("SIMDLoadStoreLaneIsStore", expression)), 1);
    case "MemoryCopy":
      return [1, 0].map((pointer) => ({ isWrite: pointer === 0, pointer, offset: 0 }));
    case "MemoryFill":
    case "MemoryInit":
      return [{ isWrite: true, pointer: 0, offset: 0 }];
    default:
      return [];
  }
}

/** The bytes that it covers, if that is known. */
export function widthOf(value: Value, { bytes }: Access): number | undefined {
  const width = bytes ?? value.operands[2].constant;
  return width === undefined ? undefined : width >>> 0;
}
