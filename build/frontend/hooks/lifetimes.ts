// The stock runtime keeps a local's object until the function returns, and code with raw addresses
// counts on it. So each address that a function takes is saved in a local, which is kept to the end.

import {
  ExpressionId,
  IdentifierExpression,
  TypeRef,
  expandType,
  getExpressionId,
  getExpressionType,
  getLocalGetIndex,
} from "assemblyscript";
import type { Expression, ExpressionRef, Function as Instance, Node } from "assemblyscript";
import { aroundEnumToString, aroundLazyGlobal, aroundReturn, aroundWasmFunction } from "../adapter/hook-points.js";
import type { Emitter } from "../base/emitter.js";
import { assignedBy, walk } from "../adapter/syntax.js";

export class Lifetimes {
  /** The locals with saved addresses, by the name of their Wasm function. */
  private readonly saved = new Map<string, Map<string | ExpressionRef, number>>();
  private readonly assigned = new Map<Node, Set<string>>();
  /** The initialiser of a lazy variable is compiled in one function and placed in another, so it can have no locals. */
  private lazyInitialiserOf: Instance | undefined;

  constructor(private readonly emit: Emitter) {
    const { compiler, module } = emit;
    aroundLazyGlobal(compiler, (proceed, global, node) => {
      const outer = this.lazyInitialiserOf;
      this.lazyInitialiserOf = global.file.startFunction;
      const compiled = proceed(global, node);
      this.lazyInitialiserOf = outer;
      return compiled;
    });

    // asc writes this whole function in the middle of another one.
    let inEnumToString = false;
    aroundEnumToString(compiler, (proceed, enumeration, node) => {
      inEnumToString = true;
      const name = proceed(enumeration, node);
      inEnumToString = false;
      return name;
    });
    aroundReturn(module, (proceed, value) => {
      const flow = compiler.currentFlow;
      const { internalName, signature } = flow.targetFunction;
      if (inEnumToString || !this.saved.has(internalName)) return proceed(value);
      const kept = this.keepUntilAfter(
        internalName,
        value || module.nop(),
        () => flow.getTempLocal(signature.returnType).index,
      );
      return value ? proceed(kept) : module.block(null, [kept, proceed()]);
    });
    // A function can also end without a `return`.
    aroundWasmFunction(module, (proceed, name, params, results, locals, body) => {
      const allLocals = [...(locals ?? [])];
      const kept = this.keepUntilAfter(name, body, (type) => expandType(params).length + allLocals.push(type) - 1);
      return proceed(name, params, results, allLocals, kept);
    });
  }

  /** The same address of `object`, which now stays valid until the function being compiled returns. */
  keep(address: ExpressionRef, object?: Expression): ExpressionRef {
    const { compiler, module } = this.emit;
    const { targetFunction, sourceFunction } = compiler.currentFlow;
    if (targetFunction === this.lazyInitialiserOf) return address;
    const name = targetFunction.internalName;
    const saved = this.saved.get(name) ?? this.saved.set(name, new Map()).get(name)!;
    // Every return keeps every saved address, so a long function must not save one variable again and again.
    const isSteady = object instanceof IdentifierExpression && !this.assignedIn(sourceFunction).has(object.text);
    const key =
      isSteady && getExpressionId(address) === ExpressionId.LocalGet ? `local ${getLocalGetIndex(address)}` : address;
    if (!saved.has(key)) saved.set(key, compiler.currentFlow.getTempLocal(compiler.options.usizeType).index);
    return module.local_tee(saved.get(key)!, address, false);
  }

  /** The names that a function assigns to. For top-level code, which has no body to look at, all names. */
  private assignedIn({ prototype: { bodyNode } }: Instance): Pick<Set<string>, "has"> {
    if (!bodyNode) return { has: () => true };
    if (!this.assigned.has(bodyNode)) {
      const targets = [...walk(bodyNode)].flatMap((node) => assignedBy(node) ?? []);
      this.assigned.set(
        bodyNode,
        new Set(targets.flatMap((node) => (node instanceof IdentifierExpression ? [node.text] : []))),
      );
    }
    return this.assigned.get(bodyNode)!;
  }

  /** Evaluates `value` while all the addresses that the function has taken so far are still valid. */
  private keepUntilAfter(
    functionName: string,
    value: ExpressionRef,
    resultLocal: (type: TypeRef) => number,
  ): ExpressionRef {
    const { module } = this.emit;
    const locals = this.saved.get(functionName);
    const type = getExpressionType(value);
    if (!locals || type === TypeRef.Unreachable) return value;
    const keeps = [...locals.values()].map((index) => this.emit.marker("keep", module.local_get(index, TypeRef.I32)));
    if (type === TypeRef.None) return module.block(null, [value, ...keeps]);
    const result = resultLocal(type);
    return module.block(null, [module.local_set(result, value, false), ...keeps, module.local_get(result, type)], type);
  }
}
