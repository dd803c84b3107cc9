// `dataStart`. Numbers lie in a buffer, which has no slots, but the backing of an array of references
// has. The views share one getter, and code that handles any array casts it to their base class.

import { PropertyAccessExpression, ReportMode, Type } from "assemblyscript";
import type { Class, Expression, ExpressionRef, Function as Instance, Node } from "assemblyscript";
import { aroundCallWithArguments, aroundDirectCall } from "../adapter/hook-points.js";
import { isDataStartGetter } from "../adapter/names.js";
import { isStandard, type Emitter } from "../base/emitter.js";
import { isArrayOfReferences } from "../base/layouts.js";
import { ANY_OBJECT, IN_BUFFER, natureOfElements } from "../base/natures.js";
import { asCallTo } from "../adapter/syntax.js";
import type { Lifetimes } from "./lifetimes.js";

export class DataStarts {
  constructor(
    private readonly emit: Emitter,
    lifetimes: Lifetimes,
  ) {
    const { compiler, program } = emit;
    aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) =>
      proceed(
        this.readsAnyView(callee, node) ? program.requireFunction("__ebb_dataStart") : callee,
        operands,
        node,
        dropped,
      ),
    );
    aroundCallWithArguments(compiler, (proceed, callee, args, node, receiver, constraints) => {
      const result = proceed(callee, args, node, receiver, constraints);
      if (!isDataStartGetter(callee) || isStandard(node)) return result;
      if (!isStandard(callee.getBoundClassOrInterface()!.declaration)) return result;
      return this.mark(lifetimes.keep(result), callee, node);
    });
  }

  noteCast(from: Type, to: Type): void {
    const anyView = this.emit.program.arrayBufferViewInstance;
    const source = from.getClass();
    if (to.getClass() !== anyView || source === anyView || this.holdsNumbers(source)) return;
    this.emit.rawSites.viewsMayHoldReferences = true;
  }

  private mark(start: ExpressionRef, getter: Instance, node: Node): ExpressionRef {
    const { rawSites } = this.emit;
    const owner = getter.getBoundClassOrInterface()!;
    if (this.readsAnyView(getter, node)) {
      return rawSites.source(
        start,
        node.range,
        () => (rawSites.viewsMayHoldReferences ? ANY_OBJECT : IN_BUFFER),
        false,
      );
    }
    rawSites.exposed.add(owner);
    return rawSites.source(start, node.range, () => natureOfElements(owner), isArrayOfReferences(owner));
  }

  /** Whether this is `view.dataStart`, and nothing shows that the view holds numbers. */
  private readsAnyView(getter: Instance, node: Node): boolean {
    const anyView = this.emit.program.arrayBufferViewInstance;
    if (!isDataStartGetter(getter) || getter.getBoundClassOrInterface() !== anyView) return false;
    if (!(node instanceof PropertyAccessExpression) || isStandard(node)) return false;
    const view = node.expression;
    return (
      !this.holdsNumbers(this.classOf(view)) && !this.holdsNumbers(this.classOf(asCallTo("changetype", view)?.args[0]))
    );
  }

  private holdsNumbers(owner: Class | null): boolean {
    const { arrayBufferViewInstance: anyView, arrayPrototype } = this.emit.program;
    if (!owner || owner === anyView) return false;
    return owner.extendsPrototype(arrayPrototype)
      ? !isArrayOfReferences(owner)
      : owner.extendsPrototype(anyView.prototype);
  }

  private classOf(expression: Expression | undefined): Class | null {
    const { compiler, program } = this.emit;
    if (!expression) return null;
    return (
      program.resolver.resolveExpression(expression, compiler.currentFlow, Type.auto, ReportMode.Swallow)?.getClass() ??
      null
    );
  }
}
