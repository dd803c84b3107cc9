// Says what an expression without control flow does to the addresses that pass through it.

import binaryen from "assemblyscript/binaryen";
import { PAGE_BYTES } from "../../assembly/layout/heap.js";
import type { Marker } from "../../abi/markers.js";
import type { Operation, Value } from "./graph.js";
import { raw } from "./binaryen-api.js";
import type { Node } from "./tree.js";

export interface Classified {
  readonly operation: Operation;
  readonly operands: Value[];
  readonly addressCount?: number;
}

// Name an operator as `binaryen.AddInt32`. tsc would inline `binaryen.Operations.AddInt32`, whose declared value is
// wrong.
const MEASURING = /^(Eq|Ne|EqZ|Lt[SU]?|Le[SU]?|Gt[SU]?|Ge[SU]?|Clz|Ctz|Popcnt|Rem[SU])(Int|Float)(32|64)$/;
const OPERATORS = Object.entries((binaryen as unknown as { Operations: Record<string, number> }).Operations).filter(
  ([name]) => MEASURING.test(name),
);
// Unary and binary operators are numbered separately.
const isUnary = (name: string): boolean => /^(EqZ|Clz|Ctz|Popcnt)/.test(name);
const UNARY_MEASURES = new Set(OPERATORS.filter(([name]) => isUnary(name)).map(([, operator]) => operator));
const BINARY_MEASURES = new Set(OPERATORS.filter(([name]) => !isUnary(name)).map(([, operator]) => operator));

const MARKER_ADDRESSES: Partial<Record<Marker, number>> = {
  load: 2,
  store: 2,
  store_anywhere: 1,
  compare_exchange: 1,
  copy: 2,
  fill: 1,
  keep: 1,
};

export function classifyMarker(marker: Marker, operands: Value[]): Classified {
  return { operation: marker, operands, addressCount: MARKER_ADDRESSES[marker] };
}

export function classify(node: Node, operands: Value[]): Classified {
  switch (node.kind) {
    case "Const":
      return { operation: "constant", operands };
    case "Select":
      return { operation: "select", operands: operands.slice(0, 2) };
    case "Unary": {
      const operator = raw("UnaryGetOp", node.expression);
      if (operator === binaryen.EqZInt32) return { operation: "test", operands: [] };
      return { operation: UNARY_MEASURES.has(operator) ? "measure" : "mix", operands };
    }
    case "Binary":
      return classifyBinary(raw("BinaryGetOp", node.expression), operands);
    case "SIMDExtract":
    case "SIMDReplace":
    case "SIMDShuffle":
    case "SIMDTernary":
    case "SIMDShift":
    case "TupleMake":
    case "TupleExtract":
      return { operation: "mix", operands };
    case "Load":
    case "SIMDLoad":
      return { operation: "read", operands, addressCount: 1 };
    case "Store":
      return { operation: "write", operands, addressCount: 1 };
    case "MemoryCopy":
      return { operation: "bulk", operands, addressCount: 2 };
    case "MemoryFill":
    case "MemoryInit":
      return { operation: "bulk", operands, addressCount: 1 };
    case "AtomicWait":
      return { operation: "blocking", operands, addressCount: 1 };
    case "AtomicRMW":
    case "AtomicCmpxchg":
    case "AtomicNotify":
    case "SIMDLoadStoreLane":
      return { operation: "effect", operands, addressCount: 1 };
    default:
      return { operation: "effect", operands };
  }
}

function classifyBinary(operator: number, operands: Value[]): Classified {
  // Binaryen puts a constant on the right.
  const constant = operands[1].constant;
  const isSmall = constant !== undefined && constant >= 0 && constant < PAGE_BYTES;
  const clearsLowBits = constant !== undefined && constant < 0 && constant >= -PAGE_BYTES;
  switch (operator) {
    case binaryen.AddInt32:
      return { operation: "add", operands };
    case binaryen.SubInt32:
      return { operation: "subtract", operands };
    case binaryen.MulInt32:
    case binaryen.ShlInt32:
      return { operation: "scale", operands };
    case binaryen.AndInt32:
      return { operation: isSmall ? "measure" : clearsLowBits ? "nudge" : "mix", operands };
    case binaryen.OrInt32:
      return { operation: isSmall ? "nudge" : "mix", operands };
    case binaryen.EqInt32:
    case binaryen.NeInt32:
      return constant === 0 ? { operation: "test", operands: [] } : { operation: "measure", operands };
    default:
      return { operation: BINARY_MEASURES.has(operator) ? "measure" : "mix", operands };
  }
}
