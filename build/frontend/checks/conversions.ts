// Notes where code outside the standard library turns an object into a number.

import { BinaryOp, CallExpression, ExpressionId, TypeRef, getExpressionId, getExpressionType } from "assemblyscript";
import type { Class, ExpressionRef, Node, Range, Type } from "assemblyscript";
import type { Value } from "../../ir/graph.js";
import {
  aroundBuiltinCall,
  aroundCallWithArguments,
  aroundDirectCall,
  aroundExpression,
} from "../adapter/hook-points.js";
import { isDataStartGetter, STANDARD_NAMES } from "../adapter/names.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";
import { textOf } from "../adapter/syntax.js";
import { isStandardElement } from "./code.js";

export interface Conversion {
  readonly range: Range;
  /** The object's static class, if it is known. */
  readonly owner: Class | null;
  /** Whether the number is the start of an array's elements, rather than the object itself. */
  readonly isInterior: boolean;
}

export class Conversions {
  private readonly found = new Map<ExpressionRef, Conversion>();

  constructor(
    private readonly emit: Emitter,
    isWanted: boolean,
  ) {
    if (!isWanted) return;
    const { compiler, program } = emit;
    let lastType: Type;
    aroundExpression(compiler, (proceed, expression, expected, constraints) => {
      const result = proceed(expression, expected, constraints);
      lastType = compiler.currentType;
      return result;
    });
    aroundBuiltinCall(compiler, (proceed, builtin, call, expected) => {
      const result = proceed(builtin, call, expected);
      const converts =
        builtin.internalName === STANDARD_NAMES.changetype && lastType.isManaged && !compiler.currentType.isManaged;
      return converts ? this.note(result, call, lastType.getClass(), false) : result;
    });
    aroundCallWithArguments(compiler, (proceed, callee, args, node, receiver, constraints) => {
      const result = proceed(callee, args, node, receiver, constraints);
      const isElements = isDataStartGetter(callee) && isStandardElement(callee);
      return isElements ? this.note(result, node, null, true) : result;
    });
    aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
      const result = proceed(callee, operands, node, dropped);
      const isWritten =
        node instanceof CallExpression &&
        /^__(?:new|renew|newBuffer|newArray)$/.test(callee.name) &&
        textOf(node.expression) === callee.name;
      if (!isWritten) return result;
      const owner =
        callee === program.newInstance && operands && program.managedClasses.get(constantOf(operands[1]) ?? -1);
      return this.note(result, node, owner || null, false);
    });
  }

  at({ node }: Value): Conversion | undefined {
    return node && this.found.get(node.expression);
  }

  private note(address: ExpressionRef, node: Node, owner: Class | null, isInterior: boolean): ExpressionRef {
    const { module } = this.emit;
    if (isStandard(node) || getExpressionType(address) !== TypeRef.I32) return address;
    const kind = getExpressionId(address);
    if (kind === ExpressionId.Const) return address;
    // A graph has no value of its own for a local or a block.
    const marked = kind === ExpressionId.Binary ? address : module.binary(BinaryOp.OrI32, address, module.i32(0));
    this.found.set(marked, { range: node.range, owner, isInterior });
    return marked;
  }
}
