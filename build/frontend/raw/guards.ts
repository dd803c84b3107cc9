// Makes a program's raw addresses safe, by calls to assembly/std/raw-slots.ts. An access that may reach
// a reference slot checks whether it does, and an object stays in place once its address has gone
// where the late pass cannot follow: into memory, a variable, the host or a hash.

import binaryen from "binaryen";
import { TAG_MASK } from "../../../assembly/layout/heap.js";
import type { Routine, Value } from "../../expand/graph.js";
import { raw, type Expression } from "../../expand/raw.js";
import { forEachNode, type Node } from "../../expand/tree.js";
import type { Emitter } from "../emitter.js";
import type { AddressFlow } from "./flow.js";
import { Nature, type RawSites } from "./sites.js";

const VECTOR_BYTES = 16;
/** The part of a helper's name for each type that can carry whole references. */
const CARRIERS = new Map([
  [binaryen.i32, { bytes: 4, name: "Word" }],
  [binaryen.i64, { bytes: 8, name: "Pair" }],
  [binaryen.v128, { bytes: VECTOR_BYTES, name: "Vector" }],
]);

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

function isLoopVariable(value: Value): boolean {
  return value.operation === "phi" && value.block.loop === value.block;
}

export class RawGuards {
  /** What stands in the place of a node that has been replaced. */
  private readonly replacements = new Map<Node, Expression>();

  constructor(private readonly emit: Emitter, private readonly sites: RawSites, private readonly flow: AddressFlow) {}

  insert(routine: Routine, isExported: boolean): void {
    const returnsAddress = isExported && routine.returns.some((exit) => this.flow.is(exit.operands[0], Nature.Movable));
    forEachNode(routine.body, (node) => {
      const value = routine.instructionAt.get(node);
      if (this.sites.sources.has(node.expression)) this.replace(node, this.current(node.children[0]));
      else if (node.kind === "Return" && returnsAddress) this.holdInPlace(node.children[0]);
      else if (value && value.block.index >= 0 && node.type !== binaryen.unreachable) this.guard(node, value);
    });
    if (returnsAddress) this.holdInPlace(routine.body);
  }

  private guard(node: Node, value: Value): void {
    const { flow } = this;
    if (node.kind === "MemoryCopy" || node.kind === "MemoryFill") {
      const isCopy = node.kind === "MemoryCopy";
      if (!flow.mayReachSlots(value) && !(isCopy && flow.mayReachSlots(value, 1))) return;
      return this.replace(node, this.call(isCopy ? "copyBytes" : "fillBytes", node.children.map((child) => this.current(child))));
    }
    if (value.operation === "add") return this.guardRebasing(node, value);
    const accessesMemory = value.addressCount === 1 && ["read", "write", "effect"].includes(value.operation);
    if (accessesMemory && flow.mayReachSlots(value) && this.guardAccess(node, value)) return;
    if (!accessesMemory && node.kind !== "GlobalSet" && value.operation !== "blocking" && !scrambles(value)) return;
    value.operands.forEach((operand, index) => {
      if (index >= value.addressCount && flow.is(operand, Nature.Movable)) this.holdInPlace(node.children[index]);
    });
  }

  /** `cursor += newStart - oldStart` in a loop takes the cursor into more objects than the late pass can follow. */
  private guardRebasing(node: Node, sum: Value): void {
    const { flow } = this;
    const cursor = sum.operands.findIndex((operand) => isLoopVariable(operand) && flow.is(operand, Nature.Movable));
    if (cursor < 0) return;
    const step = sum.operands[1 - cursor];
    if (step.operation === "subtract" && step.operands.every((operand) => flow.is(operand, Nature.Movable))) this.holdInPlace(node);
    else if (flow.is(step, Nature.Movable) && !flow.is(step, Nature.Plain)) this.holdInPlace(node.children[1 - cursor]);
  }

  /** Returns whether a helper has taken over the whole access. */
  private guardAccess(node: Node, access: Value): boolean {
    const { kind, expression, children: [pointer, stored] } = node;
    if (kind === "AtomicNotify") return false;
    const offset = raw(`${kind}GetOffset`, expression);
    const bytes = kind.startsWith("SIMD") ? this.laneBytes(node) : raw(`${kind}GetBytes`, expression);
    const carrier = CARRIERS.get((stored ?? node).type);
    const isOrdinary = (kind === "Load" || kind === "Store") && !this.isAtomic(node);
    if (!isOrdinary || carrier?.bytes !== bytes) {
      // Reading part of a reference harms nothing, and cannot be written back.
      if (access.operation === "read" && carrier?.bytes !== bytes) return false;
      const { module } = this.emit;
      this.replace(pointer, this.call("outsideSlots", [this.current(pointer), module.i32(offset), module.i32(bytes)]));
      return false;
    }
    const address = this.emit.add(this.current(pointer), offset);
    if (stored) {
      const isPointer = this.flow.is(access.operands[1], Nature.Movable);
      this.replace(node, this.call(`store${isPointer ? "Pointer" : carrier.name}`, [address, this.current(stored)]));
    } else {
      this.replace(node, this.call(`load${this.flow.readsPointer(access) ? "Pointer" : carrier.name}`, [address]));
    }
    return true;
  }

  /** A lane is at least one byte, and its alignment is its size unless the program says otherwise. */
  private laneBytes({ kind, expression }: Node): number {
    return Math.max(1, raw(`${kind}GetAlign`, expression));
  }

  private isAtomic({ kind, expression }: Node): boolean {
    return raw(`${kind}IsAtomic`, expression) !== 0;
  }

  private holdInPlace(address: Node): void {
    if (address.type === binaryen.i32) this.replace(address, this.call("heldInPlace", [this.current(address)]));
  }

  private call(helper: string, operands: Expression[]): Expression {
    return this.emit.call(`__ebb_${helper}`, operands);
  }

  private current(node: Node): Expression {
    return this.replacements.get(node) ?? node.expression;
  }

  private replace(node: Node, replacement: Expression): void {
    node.replace(replacement);
    this.replacements.set(node, replacement);
  }
}
