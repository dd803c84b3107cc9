// The stock runtime keeps a local's object until the function returns, and code with raw addresses
// counts on it. So each address that a function takes is saved in a local, which is kept to the end.

import { TypeRef, expandType, getExpressionType } from "assemblyscript";
import type { ExpressionRef, Function as Instance } from "assemblyscript";
import type { Emitter } from "../emitter.js";
import { intercept } from "../internals.js";

export class Lifetimes {
  /** The locals with saved addresses, by the name of their Wasm function. */
  private readonly saved = new Map<string, number[]>();
  /** The initialiser of a lazy variable is compiled in one function and placed in another, so it can have no locals. */
  private lazyInitialiserOf: Instance | undefined;

  constructor(private readonly emit: Emitter) {
    const { compiler, module } = emit;
    intercept(compiler, "compileGlobalLazy", (proceed, global, node) => {
      const outer = this.lazyInitialiserOf;
      this.lazyInitialiserOf = global.file.startFunction;
      const compiled = proceed(global, node);
      this.lazyInitialiserOf = outer;
      return compiled;
    });

    // asc writes this whole function in the middle of another one.
    let inEnumToString = false;
    intercept(compiler, "ensureEnumToString", (proceed, enumeration, node) => {
      inEnumToString = true;
      const name = proceed(enumeration, node);
      inEnumToString = false;
      return name;
    });
    intercept(module, "return", (proceed, value) => {
      const flow = compiler.currentFlow;
      const { internalName, signature } = flow.targetFunction;
      if (inEnumToString || !this.saved.has(internalName)) return proceed(value);
      const kept = this.keepUntilAfter(internalName, value || module.nop(), () => flow.getTempLocal(signature.returnType).index);
      return value ? proceed(kept) : module.block(null, [kept, proceed()]);
    });
    // A function can also end without a `return`.
    intercept(module, "addFunction", (proceed, name, params, results, locals, body) => {
      const allLocals = [...(locals ?? [])];
      const kept = this.keepUntilAfter(name, body, (type) => expandType(params).length + allLocals.push(type) - 1);
      return proceed(name, params, results, allLocals, kept);
    });
  }

  /** The same address, which now stays valid until the function being compiled returns. */
  keep(address: ExpressionRef): ExpressionRef {
    const { compiler, module } = this.emit;
    const { targetFunction } = compiler.currentFlow;
    if (targetFunction === this.lazyInitialiserOf) return address;
    const { index } = compiler.currentFlow.getTempLocal(compiler.options.usizeType);
    this.saved.set(targetFunction.internalName, [...(this.saved.get(targetFunction.internalName) ?? []), index]);
    return module.local_tee(index, address, false);
  }

  /** Evaluates `value` while all the addresses that the function has taken so far are still valid. */
  private keepUntilAfter(functionName: string, value: ExpressionRef, resultLocal: (type: TypeRef) => number): ExpressionRef {
    const { module } = this.emit;
    const locals = this.saved.get(functionName);
    const type = getExpressionType(value);
    if (!locals || type === TypeRef.Unreachable) return value;
    const keeps = locals.map((index) => this.emit.marker("keep", module.local_get(index, TypeRef.I32)));
    if (type === TypeRef.None) return module.block(null, [value, ...keeps]);
    const result = resultLocal(type);
    return module.block(null, [module.local_set(result, value, false), ...keeps, module.local_get(result, type)], type);
  }
}
