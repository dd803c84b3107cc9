// Where references and plain numbers turn into each other outside the standard library. A number that
// becomes a reference is declared to the late pass, and the reverse is recorded for the pass in raw/.

import {
  BinaryExpression,
  CallExpression,
  CommonFlags,
  Token,
  TypeKind,
  TypeRef,
  UnaryPrefixExpression,
  getExpressionType,
} from "assemblyscript";
import type { Expression, ExpressionRef, Function as Instance, Property, Type } from "assemblyscript";
import {
  aroundBuiltinCall,
  aroundDirectCall,
  aroundExpression,
  aroundFieldGetter,
  aroundFieldSetter,
  aroundIndirectCall,
} from "../adapter/hook-points.js";
import { STANDARD_NAMES } from "../adapter/names.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";
import { IN_FIELDS, SLOT_BITS } from "../base/natures.js";
import { textOf } from "../adapter/syntax.js";
import { markAddressLists } from "./address-lists.js";
import { DataStarts } from "./data-starts.js";
import { Lifetimes } from "./lifetimes.js";

const EQUALITIES = new Set([
  Token.Equals_Equals,
  Token.Equals_Equals_Equals,
  Token.Exclamation_Equals,
  Token.Exclamation_Equals_Equals,
]);

function isComputedWord(value: ExpressionRef): boolean {
  return getExpressionType(value) === TypeRef.I32 && constantOf(value) === undefined;
}

function declareReference(emit: Emitter, value: ExpressionRef): ExpressionRef {
  return isComputedWord(value) ? emit.marker("reference", value) : value;
}

/** The static type of the expression that asc compiled last. */
function watchTypes({ compiler }: Emitter): () => Type {
  let lastType: Type;
  aroundExpression(compiler, (proceed, expression, expected, constraints) => {
    const result = proceed(expression, expected, constraints);
    lastType = compiler.currentType;
    return result;
  });
  return () => lastType;
}

/** Collects the operands of `==`, `!=` and `!`. An address that is only compared needs no object afterwards. */
function watchComparisons({ compiler }: Emitter): ReadonlySet<Expression> {
  const compared = new Set<Expression>();
  aroundExpression(compiler, (proceed, expression, expected, constraints) => {
    if (expression instanceof BinaryExpression && EQUALITIES.has(expression.operator))
      compared.add(expression.left).add(expression.right);
    if (expression instanceof UnaryPrefixExpression && expression.operator === Token.Exclamation)
      compared.add(expression.operand);
    return proceed(expression, expected, constraints);
  });
  return compared;
}

function markConversions(emit: Emitter, lifetimes: Lifetimes, dataStarts: DataStarts): void {
  const { compiler, rawSites } = emit;
  const lastType = watchTypes(emit);
  const compared = watchComparisons(emit);
  aroundBuiltinCall(compiler, (proceed, builtin, call, expected) => {
    const result = proceed(builtin, call, expected);
    if (
      builtin.internalName !== STANDARD_NAMES.changetype ||
      isStandard(call) ||
      getExpressionType(result) !== TypeRef.I32
    )
      return result;
    const from = lastType();
    const to = compiler.currentType;
    if (!isComputedWord(result) || (compared.has(call) && !to.isReference)) return result;
    dataStarts.noteCast(from, to);
    if (from.getClass() !== to.getClass()) for (const type of [from, to]) rawSites.expose(type);
    if (from.isManaged === to.isManaged) return result;
    if (!from.isManaged) return declareReference(emit, result);
    return rawSites.sourceOfClass(lifetimes.keep(result, call.args[0]), call.range, from.getClass());
  });
}

function markAllocations(emit: Emitter): void {
  const { program, rawSites } = emit;
  aroundDirectCall(emit.compiler, (proceed, callee, operands, node, dropped) => {
    const allocates = [program.newInstance, program.newBufferInstance].includes(callee);
    const allocated = allocates && operands ? program.managedClasses.get(constantOf(operands[1]) ?? -1) : undefined;
    const result = proceed(callee, operands, node, dropped);
    if (!allocates && callee !== program.renewInstance && callee !== program.newArrayInstance) return result;
    // asc itself calls these too, for literals, and gives the result a reference type.
    const isWritten = node instanceof CallExpression && textOf(node.expression) === callee.name && !isStandard(node);
    if (!isWritten || !isComputedWord(result)) return result;
    if (callee === program.renewInstance)
      return rawSites.source(result, node.range, (old) => IN_FIELDS | (old & SLOT_BITS));
    return rawSites.sourceOfClass(result, node.range, allocated ?? program.objectInstance);
  });
}

function markNumberFields({ compiler, rawSites }: Emitter): void {
  const note = (field: Property, accessor: Instance): void => {
    if (!field.type.isManaged && !isStandard(field.declaration)) rawSites.accessors.set(accessor.internalName, field);
  };
  aroundFieldGetter(compiler, (proceed, field) => {
    note(field, field.getterInstance!);
    return proceed(field);
  });
  aroundFieldSetter(compiler, (proceed, field) => {
    note(field, field.setterInstance!);
    return proceed(field);
  });
}

/** The late pass cannot look inside the host or tell which function a table call reaches. */
function markOpaqueResults(emit: Emitter): void {
  const { compiler } = emit;
  aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
    const result = proceed(callee, operands, node, dropped);
    return callee.is(CommonFlags.Ambient) && callee.signature.returnType.isManaged
      ? declareReference(emit, result)
      : result;
  });
  aroundIndirectCall(compiler, (proceed, signature, callee, node, operands, dropped) => {
    const result = proceed(signature, callee, node, operands, dropped);
    const { returnType } = signature;
    if (returnType.isManaged) return declareReference(emit, result);
    // Otherwise it might be the result of any function of the same Wasm type, and so point into an object.
    const isAddressType = returnType.kind === TypeKind.Usize || returnType.kind === TypeKind.Isize;
    return isComputedWord(result) && !isAddressType ? emit.marker("integer", result) : result;
  });
}

export function markAddresses(emit: Emitter): void {
  const lifetimes = new Lifetimes(emit);
  markConversions(emit, lifetimes, new DataStarts(emit, lifetimes));
  markAllocations(emit);
  markNumberFields(emit);
  markAddressLists(emit);
  markOpaqueResults(emit);
}
