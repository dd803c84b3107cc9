// Finds the stores that need no barrier: those into a small object that was allocated since the last
// safepoint and that nobody else can see yet. It is young, and no marker will ever scan it in this
// state. Each allocation is a safepoint, so at most one object is fresh at a time.

import binaryen from "assemblyscript/binaryen";
import { SLOT_BYTES } from "../../assembly/layout/heap.js";
import { constantOf, type Routine, solveForward, type Value } from "../ir/graph.js";
import { isExact } from "./kinds.js";
import { raw } from "../ir/binaryen-api.js";
import { isSafepoint } from "./safepoints.js";
import { isOwnTerm } from "./terms.js";
import type { Node } from "../ir/tree.js";

/** "plain" needs only its tag. "redundant" writes zero over the allocator's zero. */
export type Elision = "plain" | "redundant";

interface Fresh {
  readonly object: Value;
  /** Bit i is set if byte i of the payload may have been written. */
  readonly written: bigint;
}

const ALL_BYTES = -1n;
const TRACKED_BYTES = 1024;

export function findElisions(routine: Routine, isSmall: (allocation: Value) => boolean): Map<Value, Elision> {
  const elisions = new Map<Value, Elision>();

  const afterStore = (store: Value, fresh: Fresh): Fresh | undefined => {
    const { object, written } = fresh;
    const [holder] = store.operands;
    const stored = store.operands[store.operands.length - 1];
    if (stored.bases.has(object)) return undefined;
    if (!store.operands.some((operand) => operand.bases.has(object))) return fresh;

    const offsetIsNumber = store.operation === "write" || store.operands[1].terms.size === 0;
    const isInside = holder.terms.size === 1 && holder.terms.get(object) === 1 && offsetIsNumber;
    const bytes = isInside && isExact(holder) ? bytesWritten(store) : ALL_BYTES;
    if (bytes !== ALL_BYTES && (bytes & written) === 0n && isZero(stored)) {
      elisions.set(store, "redundant");
      return fresh;
    }
    if (isInside) elisions.set(store, "plain");
    return { object, written: written | bytes };
  };

  const after = (value: Value, fresh: Fresh | undefined): Fresh | undefined => {
    elisions.delete(value);
    if (value.operation === "alloc" && isSmall(value)) return { object: value, written: 0n };
    if (!fresh || isSafepoint(value)) return undefined;
    if (value.operation === "store" || value.operation === "write") return afterStore(value, fresh);
    if (!value.operands.some((operand) => operand.bases.has(fresh.object))) return fresh;
    if (value.operation === "bulk") return { object: fresh.object, written: ALL_BYTES };
    return leaks(value) ? undefined : fresh;
  };

  solveForward<Fresh | undefined>(routine, {
    initial: undefined,
    meet: (a, b) => (a && a.object === b?.object ? { object: a.object, written: a.written | b.written } : undefined),
    equal: (a, b) => a?.object === b?.object && a?.written === b?.written,
    through: (block, fresh) =>
      [...block.phis, ...block.instructions].reduce((state, value) => after(value, state), fresh),
  });
  return elisions;
}

/** Whether an operand's address may go somewhere that this analysis does not follow. */
function leaks(value: Value): boolean {
  switch (value.operation) {
    case "add":
    case "subtract":
    case "nudge":
    case "scale":
    case "mix":
    case "measure":
    case "derive":
    case "read":
    case "load":
    case "keep":
      return false;
    case "phi":
    case "select":
    case "reference":
      return isOwnTerm(value);
    default:
      return true;
  }
}

function bytesWritten(store: Value): bigint {
  const { expression } = store.node as Node;
  const isMarker = store.operation === "store";
  const offset = isMarker ? store.operands[1].constant : raw("StoreGetOffset", expression);
  if (offset === undefined || offset < 0 || offset >= TRACKED_BYTES) return ALL_BYTES;
  if (!isMarker && raw("StoreIsAtomic", expression)) return ALL_BYTES;
  const width = isMarker ? SLOT_BYTES : raw("StoreGetBytes", expression);
  return ((1n << BigInt(width)) - 1n) << BigInt(offset);
}

function isZero(value: Value): boolean {
  if (value.operation !== "constant" || !value.node || value.node.type === binaryen.i32) return constantOf(value) === 0;
  const { value: literal } = binaryen.getExpressionInfo(value.node.expression) as { value?: unknown };
  return literal === 0n || Object.is(literal, 0);
}
