// The code of each guard: an inline test that lets most addresses through to the original instruction,
// and a call to assembly/std/runtime/raw-slots.ts for the rest.

import { BinaryOp, SIMDExtractOp, SIMDReplaceOp, TypeRef, UnaryOp, getExpressionType } from "assemblyscript";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Node } from "../../ir/tree.js";
import type { Emitter } from "../base/emitter.js";
import type { Fact } from "../flow/facts.js";
import { reachOf, type Guard } from "./guards.js";

const PAIR_BYTES = 8;

/** An operand that has been moved to a local. */
export interface Saved {
  readonly set: Expression;
  get(): Expression;
}

/** What the function being edited provides. */
interface Surroundings {
  save(node: Node): Saved;
  /** Gives an expression the source place of the guarded code. */
  locate(expression: Expression): void;
}

type GuardOf<Kind> = Extract<Guard, { kind: Kind }>;

export class GuardCode {
  constructor(
    private readonly emit: Emitter,
    private readonly around: Surroundings,
  ) {}

  /** The node's value, after its object has been held in place. */
  hold(node: Node, cause: Fact): Expression {
    const address = this.around.save(node);
    return this.emit.module.block(null, [address.set, this.holding(address, cause), address.get()], TypeRef.I32);
  }

  /** The access's address, after a check that it reaches no slot. */
  check({ node, offset, bytes }: GuardOf<"check">): Expression {
    const { emit } = this;
    const { module } = emit;
    const pointer = this.around.save(node.children[0]);
    const address = (): Expression => emit.add(pointer.get(), offset);
    const check = module.if(
      emit.marker("may_be_slot", address()),
      this.call("checkOutsideSlots", address(), module.i32(bytes)),
    );
    return module.block(null, [pointer.set, check, pointer.get()], TypeRef.I32);
  }

  bulk({ node, helper, addresses }: GuardOf<"bulk">, original: Expression): Expression {
    const { emit } = this;
    const operands = node.children.map((child) => this.around.save(child));
    const tests = addresses.map((index) => emit.marker("may_be_slot", operands[index].get()));
    const test = tests.reduce((either, other) => emit.module.binary(BinaryOp.OrI32, either, other));
    return this.choose(operands, test, this.call(helper, ...operands.map((operand) => operand.get())), original);
  }

  access({ node, helper, offset, stored }: GuardOf<"access">, original: Expression): Expression {
    const { emit } = this;
    const { module } = emit;
    const operands = node.children.map((child) => this.around.save(child));
    const [pointer, value] = operands as [Saved, Saved?];
    const address = (extra: number = 0): Expression => emit.add(pointer.get(), offset + extra);
    const test = emit.marker("may_be_slot", address());
    if (helper.endsWith("Vector")) return this.choose(operands, test, this.asPairs(address, value), original);
    if (!value || !stored)
      return this.choose(operands, test, this.call(helper, address(), ...(value ? [value.get()] : [])), original);
    const checked = this.call(helper, address(), value.get(), module.i32(reachOf(stored)));
    return this.choose(operands, test, checked, module.block(null, [this.holding(value, stored), original]));
  }

  /** A function with a vector in its signature would make asc warn. */
  private asPairs(address: (extra: number) => Expression, value: Saved | undefined): Expression {
    const { module } = this.emit;
    if (value) {
      const half = (lane: number): Expression => module.simd_extract(SIMDExtractOp.ExtractLaneI64x2, value.get(), lane);
      return module.block(
        null,
        [0, 1].map((lane) => this.call("storePair", address(lane * PAIR_BYTES), half(lane))),
      );
    }
    const low = module.unary(UnaryOp.SplatI64x2, this.call("loadPair", address(0)));
    return module.simd_replace(SIMDReplaceOp.ReplaceLaneI64x2, low, 1, this.call("loadPair", address(PAIR_BYTES)));
  }

  private choose(operands: Saved[], test: Expression, checked: Expression, plain: Expression): Expression {
    const { module } = this.emit;
    return module.block(
      null,
      [...operands.map(({ set }) => set), module.if(test, checked, plain)],
      getExpressionType(plain),
    );
  }

  private holding(address: Saved, cause: Fact): Expression {
    return this.emit.marker("hold", address.get(), this.emit.module.i32(reachOf(cause)));
  }

  private call(helper: string, ...operands: Expression[]): Expression {
    const call = this.emit.call(`__ebb_${helper}`, operands);
    this.around.locate(call);
    return call;
  }
}
