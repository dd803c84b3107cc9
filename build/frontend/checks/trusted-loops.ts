// A loop that stores through a parameter, such as a buffer from JavaScript, need not check each store. If the
// parameter points into an allocation, the function runs a copy of itself that has no checks in such loops.

import { TypeKind } from "assemblyscript";
import type { ExpressionRef } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import type { Routine, Value } from "../../ir/graph.js";
import { raw } from "../../ir/binaryen-api.js";
import { Editor } from "../raw/editor.js";
import { readRoutine } from "../flow/routines.js";
import { SourceRanges } from "../flow/source-ranges.js";
import type { Code } from "./code.js";
import type { Patcher } from "./patcher.js";

/** How many values the search for a parameter may look at, for each store. */
const SEARCH_STEPS = 200;

interface Trust {
  /** A local that is 1 in the copy and 0 in the original. */
  readonly flag: number;
  readonly params: Set<number>;
}

export class TrustedLoops {
  private readonly trusts = new Map<Routine, Trust>();
  private stepsLeft = 0;

  constructor(
    private readonly code: Code,
    private readonly patcher: Patcher,
  ) {}

  /** The check of a store, made to run only where its address is not trusted. */
  unlessTrusted(store: Value, address: Value, check: ExpressionRef): ExpressionRef {
    const { module } = this.code;
    const routine = this.code.routineOf(store);
    this.stepsLeft = SEARCH_STEPS;
    const base = store.block.loop && this.baseOf(address, new Set());
    if (base?.operation !== "param") return check;
    if (!this.trusts.has(routine)) {
      this.trusts.set(routine, { flag: this.patcher.addLocal(routine, binaryen.i32), params: new Set() });
    }
    const { flag, params } = this.trusts.get(routine)!;
    params.add(base.local!);
    return module.if(module.i32.eqz(module.local.get(flag, binaryen.i32)), check);
  }

  /** Comes after the pass in raw/, which knows expressions by their identity and would not know their copies. */
  addCopies(): void {
    const { emit, module } = this.code;
    const shop = { emit, module, ranges: new SourceRanges(emit.program) };
    for (const [{ name, reference }, { flag, params }] of this.trusts) {
      const info = binaryen.getFunctionInfo(reference);
      const copy = `${name}$trusted`;
      new Editor(shop, readRoutine(module, info), copy);
      const startWith = (target: binaryen.FunctionRef, statement: ExpressionRef): void =>
        void raw(
          "FunctionSetBody",
          target,
          module.block(null, [statement, raw("FunctionGetBody", target)], info.results),
        );
      startWith(module.getFunction(copy), module.local.set(flag, module.i32.const(1)));

      const args = binaryen.expandType(info.params).map((type, index) => module.local.get(index, type));
      const call = module.call(copy, args, info.results);
      const leave = info.results === binaryen.none ? module.block(null, [call, module.return()]) : module.return(call);
      const tests = [...params].map((index) =>
        this.patcher.call("isInAllocation", module.local.get(index, binaryen.i32)),
      );
      startWith(
        reference,
        module.if(
          tests.reduce((all, test) => module.i32.and(all, test)),
          leave,
        ),
      );
    }
  }

  /** The parameter that an address is an offset from on every path, or a phi that is still being looked at. */
  private baseOf(address: Value, open: Set<Value>): Value | undefined {
    const { operation, operands } = address;
    if (operation === "param" || open.has(address)) return address;
    if (--this.stepsLeft < 0) return undefined;
    if (operation === "subtract" || operation === "nudge") return this.baseOf(operands[0], open);
    if (operation === "add") {
      const bases = operands.flatMap((operand) => this.baseOf(operand, open) ?? []);
      return bases.find((base) => this.isPointer(base)) ?? bases[0];
    }
    if (operation !== "phi") return undefined;
    const bases = new Set(operands.map((operand) => this.baseOf(operand, new Set([...open, address]))));
    bases.delete(address);
    return bases.size === 1 ? [...bases][0] : undefined;
  }

  /** A wrong guess at which term is the pointer only leaves the checks on. */
  private isPointer(base: Value): boolean {
    const signature = this.code.instanceOf(this.code.routineOf(base))?.signature;
    if (base.operation === "phi" || !signature) return true;
    return signature.parameterTypes[base.local! - (signature.thisType ? 1 : 0)]?.kind === TypeKind.Usize;
  }
}
