// Decides what makes one context's raw addresses safe. An access that may reach a reference slot checks
// whether it does, and an object stays in place once its address has gone where the late pass cannot
// follow: into memory, a variable, the host or a hash.

import binaryen from "assemblyscript/binaryen";
import { REACH_BEHIND, REACH_EXACT, REACH_PAGE, TAG_MASK } from "../../../assembly/layout/heap.js";
import type { Value } from "../../ir/graph.js";
import { raw } from "../../ir/binaryen-api.js";
import { forEachNode, type Node } from "../../ir/tree.js";
import { accessesMemory, bytesOf } from "../flow/accesses.js";
import type { Context } from "../flow/context.js";
import type { Fact } from "../flow/facts.js";
import type { AddressFlow } from "../flow/flow.js";
import { MAY_MOVE, Nature } from "../base/natures.js";

/** How an address leaves the locals. */
export type Escape = "memory" | "variable" | "host" | "hash" | "cursor";

interface Common {
  readonly node: Node;
  /** The address that makes the guard necessary. */
  readonly cause: Fact;
}

/** A helper is a function of assembly/std/runtime/raw-slots.ts. */
export type Guard = Common &
  /** The helper takes the node's operands and does its work. */
  (
    | { readonly kind: "bulk"; readonly helper: string; readonly addresses: number[] }
    | { readonly kind: "access"; readonly helper: string; readonly offset: number; readonly stored?: Fact }
    /** The node is an access that no barrier can stand in for. */
    | { readonly kind: "check"; readonly offset: number; readonly bytes: number }
    /** The node computes an address whose object has to stay. */
    | { readonly kind: "hold"; readonly escape: Escape; readonly address?: Value }
  );

export type Edit =
  | Guard
  | {
      /** The removal of a wrapper that a hook has left, or a quicker way for a store that a hook has guarded. */
      readonly kind: "unwrap" | "shortcut";
      readonly node: Node;
    }
  | {
      /** A load that can only be of a reference. */
      readonly kind: "barrier";
      readonly node: Node;
      readonly offset: number;
    };

/** Bounds the search for where an address came from. */
const MAX_TRACED = 200;
const VECTOR_BYTES = 16;
/** The part of a helper's name for each type that can carry whole references. */
const CARRIERS = new Map([
  [binaryen.i32, { bytes: 4, name: "Word" }],
  [binaryen.i64, { bytes: 8, name: "Pair" }],
  [binaryen.v128, { bytes: VECTOR_BYTES, name: "Vector" }],
]);

export function reachOf({ nature }: Fact): number {
  if (nature & Nature.Lowered) return REACH_PAGE;
  return nature & Nature.Raised ? REACH_BEHIND : REACH_EXACT;
}

/** Whether the result depends on where the object is, beyond its alignment. */
function scrambles({ operation, operands, node }: Value): boolean {
  if (operation === "mix" || operation === "scale") return true;
  if (operation !== "measure" || node?.kind !== "Binary") return false;
  const operator = raw("BinaryGetOp", node.expression);
  const constant = operands[1].constant ?? Infinity;
  if (operator === binaryen.AndInt32) return constant > TAG_MASK;
  const isRemainder = operator === binaryen.RemSInt32 || operator === binaryen.RemUInt32;
  return isRemainder && (TAG_MASK + 1) % constant !== 0;
}

function isSurelySlot({ nature }: Fact): boolean {
  return (nature & (Nature.Plain | Nature.NearNumbers | Nature.Lowered | Nature.Distance)) === 0;
}

function escapeThrough(value: Value): Escape | undefined {
  if (accessesMemory(value)) return "memory";
  if (value.node?.kind === "GlobalSet") return "variable";
  if (value.operation === "blocking") return "host";
  return scrambles(value) ? "hash" : undefined;
}

function isLoopVariable(value: Value): boolean {
  return value.operation === "phi" && value.block.loop === value.block;
}

export function isGuard(edit: Edit): edit is Guard {
  return "cause" in edit;
}

/** In the order in which they have to be inserted: an operand's before its user's. */
export function editsOf(flow: AddressFlow, context: Context): Edit[] {
  return new GuardFinder(flow, context).edits;
}

class GuardFinder {
  readonly edits: Edit[] = [];

  constructor(
    private readonly flow: AddressFlow,
    private readonly context: Context,
  ) {
    const { routine, result } = context;
    const returnsAddress = context.isGeneral && flow.routines.exported.has(routine) && result.nature & MAY_MOVE;
    forEachNode(routine.body, (node) => {
      const value = routine.instructionAt.get(node);
      if (node.kind === "Return" && returnsAddress) this.hold(node.children[0], result, "host");
      else if (value && value.block.index >= 0 && node.type !== binaryen.unreachable) this.guard(node, value);
      if (node.kind === "Binary" && flow.sites.isWrapper(node.expression)) this.edits.push({ kind: "unwrap", node });
    });
    if (returnsAddress) this.hold(routine.body, result, "host");
  }

  private guard(node: Node, value: Value): void {
    const { flow, context } = this;
    if (node.kind === "MemoryCopy" || node.kind === "MemoryFill") return this.guardBulk(node, value);
    if (value.operation === "store_anywhere" && context.is(value.operands[0], Nature.NearSlots))
      this.edits.push({ kind: "shortcut", node });
    if (value.operation === "add") return this.guardRebasing(node, value);
    if (accessesMemory(value) && flow.mayReachSlots(context, value) && this.guardAccess(node, value)) return;
    const escape = flow.sites.deposits.has(node.expression) ? "memory" : escapeThrough(value);
    if (!escape) return;
    // Lengths are scaled all the time, and nobody hashes an address less another.
    const nature = escape === "hash" ? Nature.Movable : MAY_MOVE;
    value.operands.forEach((operand, index) => {
      if (index >= value.addressCount && context.is(operand, nature))
        this.hold(node.children[index], context.factOf(operand), escape, operand);
    });
  }

  private guardBulk(node: Node, value: Value): void {
    const { context } = this;
    const addresses = [0, 1].filter(
      (index) => index < value.addressCount && context.is(value.operands[index], Nature.NearSlots),
    );
    if (addresses.length === 0) return;
    const helper = node.kind === "MemoryCopy" ? "copyBytes" : "fillBytes";
    this.edits.push({ kind: "bulk", node, helper, addresses, cause: context.factOf(value.operands[addresses[0]]) });
  }

  /** `cursor += newStart - oldStart` in a loop takes the cursor into more objects than the late pass can follow. */
  private guardRebasing(node: Node, sum: Value): void {
    const { context } = this;
    const cursor = sum.operands.findIndex((operand) => isLoopVariable(operand) && context.is(operand, Nature.Movable));
    if (cursor < 0) return;
    const step = sum.operands[1 - cursor];
    if (step.operation === "subtract" && context.is(step, Nature.Distance)) {
      if (!this.shareAnObject(step.operands)) this.hold(node, context.factOf(sum), "cursor");
    } else if (context.is(step, Nature.Movable)) {
      this.hold(node.children[1 - cursor], context.factOf(step), "cursor");
    }
  }

  /** Whether the addresses come from one value that is computed once, by adding and subtracting numbers. */
  private shareAnObject(addresses: Value[]): boolean {
    const reached = new Set(addresses);
    const roots: Value[] = [];
    for (const value of reached) {
      const from = value.operands.filter((operand) => this.context.is(operand, Nature.Movable | Nature.Held));
      const isChoice = value.operation === "phi" || value.operation === "select";
      const isOffset = ["add", "subtract", "nudge"].includes(value.operation) && from.length === 1;
      if (isChoice || isOffset) for (const operand of from) reached.add(operand);
      else roots.push(value);
      if (reached.size > MAX_TRACED) return false;
    }
    return roots.length === 1 && !roots[0].block.loop;
  }

  /** Returns whether a helper takes over the whole access. */
  private guardAccess(node: Node, access: Value): boolean {
    const {
      kind,
      expression,
      children: [, stored],
    } = node;
    const { flow, context } = this;
    const common = { node, offset: raw(`${kind}GetOffset`, expression), cause: context.factOf(access.operands[0]) };
    const bytes = bytesOf(node);
    const carrier = CARRIERS.get((stored ?? node).type);
    const isOrdinary = (kind === "Load" || kind === "Store") && !raw(`${kind}IsAtomic`, expression);
    if (!isOrdinary || carrier?.bytes !== bytes) {
      // Reading part of a reference harms nothing, and cannot be written back.
      if (access.operation !== "read" || carrier?.bytes === bytes) this.edits.push({ ...common, kind: "check", bytes });
      return false;
    }
    if (!stored) {
      const isPointer = flow.places.readsPointer(node, context.routine.name);
      if (isPointer && isSurelySlot(common.cause)) this.edits.push({ kind: "barrier", node, offset: common.offset });
      else this.edits.push({ ...common, kind: "access", helper: `load${isPointer ? "Pointer" : carrier.name}` });
    } else if (context.is(access.operands[1], MAY_MOVE)) {
      this.edits.push({
        ...common,
        kind: "access",
        helper: "storePointer",
        stored: context.factOf(access.operands[1]),
      });
    } else {
      this.edits.push({ ...common, kind: "access", helper: `store${carrier.name}` });
    }
    return true;
  }

  private hold(node: Node, cause: Fact, escape: Escape, address?: Value): void {
    if (node.type === binaryen.i32) this.edits.push({ kind: "hold", node, cause, escape, address });
  }
}
