// Array and template literals. asc keeps some of them in static data and writes to it, which threads
// cannot share and the collector does not trace. Here they are built on the heap.

import { Constraints, ExpressionId, TypeRef, getExpressionId } from "assemblyscript";
import type { ExpressionRef, TemplateLiteralExpression } from "assemblyscript";
import { aroundArrayLiteral, aroundDirectCall, aroundTemplateLiteral } from "../adapter/hook-points.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";
import { isArrayOfReferences } from "../base/layouts.js";

/** `__newArray(length, alignLog2, typeId, data)` gives every array an `ArrayBuffer`. This picks its replacement. */
function arrayMakerFor(emit: Emitter, typeId: number | undefined): string {
  const arrayClass = typeId === undefined ? undefined : emit.program.managedClasses.get(typeId);
  if (!arrayClass) return "__ebb_newAnyArray";
  return isArrayOfReferences(arrayClass) ? "__ebb_newReferenceArray" : "__ebb_newValueArray";
}

/** Measures the pieces, allocates the result once and copies them in, with no array between. */
function joinTemplate(emit: Emitter, literal: TemplateLiteralExpression): ExpressionRef {
  const { compiler, module } = emit;
  const string = emit.program.stringInstance;
  const statements: ExpressionRef[] = [];
  const saved = (value: ExpressionRef): (() => ExpressionRef) => {
    const { index } = compiler.currentFlow.getTempLocal(string.type);
    statements.push(module.local_set(index, value, false));
    return () => module.local_get(index, TypeRef.I32);
  };

  const pieces: (() => ExpressionRef)[] = [];
  literal.parts.forEach((text, index) => {
    if (text) pieces.push(() => compiler.ensureStaticString(text));
    const hole = literal.expressions[index];
    if (!hole) return;
    const value = compiler.compileExpression(hole, string.type);
    pieces.push(saved(compiler.makeToString(value, compiler.currentType, hole)));
  });

  const bytes = pieces.reduce((total, piece) => emit.call("__ebb_measurePiece", [total, piece()]), module.i32(0));
  const result = saved(emit.call("__new", [bytes, module.i32(string.id)]));
  const end = pieces.reduce(
    (offset, piece) => emit.call("__ebb_writePiece", [result(), offset, piece()]),
    module.i32(0),
  );
  compiler.currentType = string.type;
  return module.block(null, [...statements, module.drop(end), result()], TypeRef.I32);
}

export function buildLiteralsOnHeap(emit: Emitter): void {
  const { compiler, program } = emit;

  aroundArrayLiteral(compiler, (proceed, literal, expected, constraints) => {
    // The standard library only reads its tables.
    if (isStandard(literal)) return proceed(literal, expected, constraints);
    const result = proceed(literal, expected, constraints & ~Constraints.PreferStatic);
    // A literal of constants is a single call that copies them.
    if (getExpressionId(result) === ExpressionId.Call) emit.selfContained.add(result);
    return result;
  });

  aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
    if (callee !== program.newArrayInstance || !operands) return proceed(callee, operands, node, dropped);
    return proceed(program.requireFunction(arrayMakerFor(emit, constantOf(operands[2]))), operands, node, dropped);
  });

  aroundTemplateLiteral(compiler, (proceed, literal, constraints) => {
    // asc turns two pieces or fewer into a plain concatenation.
    const pieces = literal.expressions.length + literal.parts.filter((text) => text !== "").length;
    return literal.tag || pieces <= 2 ? proceed(literal, constraints) : joinTemplate(emit, literal);
  });
}
