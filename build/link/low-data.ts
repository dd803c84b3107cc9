// Refuses zeroed static data that lies on the collector's tables, as wasm-ld's default layout puts it. It has no
// data segment, so only the code that indexes it shows where it is.

import { PAGE_BYTES, STATIC_BASE } from "../../assembly/layout/heap.js";
import { accessesOf, widthOf } from "../ir/accesses.js";
import type { Routine, Value } from "../ir/graph.js";
import { refuse } from "../ir/refusal.js";
import { LOW_DATA_CURE } from "./declarations.js";
import { LOWEST_ADDRESS } from "./stack-pointer.js";

/** With wasm-ld's usual stack of one page above it, the data under a lower top fits in the empty page 0. */
const HIGHEST_HARMLESS_TOP = 2 * PAGE_BYTES;
const DEEPEST_SUM = 16;

/** Where an address that is made of constants and indices starts. NaN if it has any other part, such as a pointer. */
function startOf(value: Value, callersOf: ReadonlyMap<Value, Value[]>, depth = 0): number {
  if (depth > DEEPEST_SUM) return NaN;
  const start = (operand: Value): number => startOf(operand, callersOf, depth + 1);
  const [first, second] = value.operands;
  switch (value.operation) {
    case "constant":
      return value.constant ?? NaN;
    case "scale":
    case "measure":
      return 0;
    case "add":
      return start(first) + start(second);
    case "phi":
      return value.block.loop === value.block ? start(first) : NaN;
    case "param": {
      const [call] = callersOf.get(value) ?? [];
      return call?.callees.length === 1 ? start(call.operands[value.local as number]) : NaN;
    }
    default:
      return NaN;
  }
}

export function refuseLowData(routines: readonly Routine[], stackTop: number): void {
  const callersOf = new Map(
    routines.flatMap(({ params, callers }) => params.map((param) => [param, callers] as const)),
  );
  for (const routine of routines) {
    for (const value of routine.instructions()) {
      for (const access of accessesOf(value)) {
        const pointer = value.operands[access.pointer];
        const start = startOf(pointer, callersOf) + access.offset;
        if (!(start >= LOWEST_ADDRESS && start < STATIC_BASE)) continue;
        const width = pointer.constant === undefined ? undefined : widthOf(value, access);
        if (width === undefined ? stackTop > HIGHEST_HARMLESS_TOP : start + width > PAGE_BYTES)
          refuse(
            routine.name,
            `uses static data from 0x${start.toString(16)} up, which runs into the collector's tables; ${LOW_DATA_CURE}`,
          );
      }
    }
  }
}
