// A module's own linear memory. The heap is the one memory that Node 20 allows a module, so each instruction on the
// other becomes a call into a small module that has it. It is a real `WebAssembly.Memory`, which grows and traps as
// the specification says, and which any implementation of WASI can use.

import binaryen from "assemblyscript/binaryen";
import { LINEAR_MEMORY_MODULE, LINEAR_MEMORY_NAME } from "../../../abi/wasmgc.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Plan } from "../plan/index.js";
import type { SourceMemory } from "../source/module.js";
import { type Kind, nameIn, setChildren } from "../source/nodes.js";
import type { Type } from "../source/types.js";
import type { Rule } from "./body.js";
import type { Output } from "./output.js";

const NO_MAXIMUM = -1;
const ACCESSES = [
  ...(["Load", "Store", "MemorySize", "MemoryGrow", "MemoryInit", "MemoryCopy", "MemoryFill"] as const),
  ...(["AtomicRMW", "AtomicCmpxchg", "AtomicWait", "AtomicNotify", "SIMDLoad", "SIMDLoadStoreLane"] as const),
];

export class LinearMemory {
  private readonly side = new binaryen.Module();
  private readonly accessors = new Map<string, string>();

  constructor(
    private readonly plan: Plan,
    private readonly out: Output,
  ) {
    const { memory } = plan.source;
    if (memory) this.define(memory);
  }

  private define({ name, initial, maximum = NO_MAXIMUM, isShared, imported }: SourceMemory): void {
    const segments = [...this.plan.source.data.values()].map((segment) => ({
      name: segment.name,
      data: segment.bytes,
      passive: true,
      offset: 0,
    }));
    this.side.setMemory(initial, maximum, LINEAR_MEMORY_NAME, segments, isShared, false, name);
    if (imported) this.side.addMemoryImport(name, LINEAR_MEMORY_MODULE, LINEAR_MEMORY_NAME, isShared);
  }

  /** Calls the side module's function that runs the instruction on its parameters. Equal ones share a function. */
  private call(
    params: Type[],
    result: Type,
    build: (params: Expression[]) => Expression,
    operands: Expression[],
  ): Expression {
    const { side } = this;
    const instruction = build(params.map((type, index) => side.local.get(index, type)));
    const text = binaryen.emitText(instruction);
    if (!this.accessors.has(text)) {
      const number = String(this.accessors.size);
      const [name, type] = [`~gc/linear_${number}`, binaryen.createType(params)];
      side.addFunction(name, type, result, [], instruction);
      side.addFunctionExport(name, number);
      this.out.module.addFunctionImport(name, LINEAR_MEMORY_MODULE, number, type, result);
      this.accessors.set(text, name);
    }
    return this.out.module.call(this.accessors.get(text)!, operands, result);
  }

  /** Copies an active segment into the memory. */
  initialise(segment: string, offset: Expression, length: number): Expression {
    const { i32, memory } = this.side;
    const copy = ([at]: Expression[]): Expression =>
      memory.init(segment, at, i32.const(0), i32.const(length), this.plan.source.memory!.name);
    return this.call([binaryen.i32], binaryen.none, copy, [offset]);
  }

  drop(segment: string): Expression {
    const { plan, out, side } = this;
    return out.module.block(null, [
      ...(plan.source.memory ? [this.call([], binaryen.none, () => side.data.drop(segment), [])] : []),
      ...(plan.survey.arrayData.has(segment) ? [out.module.data.drop(segment)] : []),
    ]);
  }

  rules(): Record<(typeof ACCESSES)[number] | "DataDrop", Rule> {
    const moved: Rule = (body, node) =>
      this.call(
        node.children.map(({ type }) => type),
        node.type,
        (params) => setChildren(node, params),
        node.children.map((child) => body.lower(child)),
      );
    const accesses = Object.fromEntries(ACCESSES.map((kind) => [kind, moved])) as Record<Kind, Rule>;
    return { ...accesses, DataDrop: (_, node) => this.drop(nameIn(node, "Segment")) };
  }

  /** The side module, if there is a memory. Nothing else may be called afterwards. */
  finish(features: binaryen.Features): Uint8Array | undefined {
    const { side } = this;
    side.setFeatures(features);
    side.runPasses(["remove-unused-module-elements"]);
    const binary = this.plan.source.memory && side.emitBinary();
    side.dispose();
    return binary;
  }
}
