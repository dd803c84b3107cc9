// Where references and plain numbers turn into each other outside the standard library. A number that
// becomes a reference is declared to the late pass, and the reverse is recorded for the pass in raw/.

import { CallExpression, CommonFlags, TypeKind, TypeRef, getExpressionType } from "assemblyscript";
import type { ExpressionRef, Function as Instance, Type } from "assemblyscript";
import { constantOf, isStandard, type Emitter } from "../emitter.js";
import { intercept } from "../internals.js";
import { isArrayOfReferences } from "../layouts.js";
import { ANY_OBJECT, Nature, isPointerType, natureOf } from "../raw/sites.js";
import { textOf } from "../syntax.js";
import { Lifetimes } from "./lifetimes.js";

const CHANGETYPE_BUILTIN = "~lib/builtins/changetype";

function isComputedWord(value: ExpressionRef): boolean {
  return getExpressionType(value) === TypeRef.I32 && constantOf(value) === undefined;
}

function declareReference(emit: Emitter, value: ExpressionRef): ExpressionRef {
  return isComputedWord(value) ? emit.marker("reference", value) : value;
}

function markConversions(emit: Emitter): void {
  const { compiler, program, rawSites } = emit;
  const lifetimes = new Lifetimes(emit);
  const take = (address: ExpressionRef, nature: number): ExpressionRef =>
    isComputedWord(address) ? rawSites.source(lifetimes.keep(address), nature) : address;

  let lastType: Type;
  intercept(compiler, "compileExpression", (proceed, expression, expected, constraints) => {
    const result = proceed(expression, expected, constraints);
    lastType = compiler.currentType;
    return result;
  });
  intercept(compiler, "compileCallExpressionBuiltin", (proceed, builtin, call, expected) => {
    const result = proceed(builtin, call, expected);
    if (builtin.internalName !== CHANGETYPE_BUILTIN || isStandard(call) || getExpressionType(result) !== TypeRef.I32) return result;
    const from = lastType;
    if (from.isManaged === compiler.currentType.isManaged) return result;
    return from.isManaged ? take(result, natureOf(from.getClass())) : declareReference(emit, result);
  });
  intercept(compiler, "compileCallDirect", (proceed, callee, args, node, receiver, constraints) => {
    const result = proceed(callee, args, node, receiver, constraints);
    const owner = callee.internalName.endsWith("#get:dataStart") ? callee.getBoundClassOrInterface() : null;
    if (!owner || isStandard(node)) return result;
    // Code that handles any array casts it to the views' base class.
    return take(result, isArrayOfReferences(owner) || owner === program.arrayBufferViewInstance ? ANY_OBJECT : Nature.Plain);
  });
}

/** The nature of what a function of the runtime returns, if that is the address of an object. */
function allocatedNature({ program }: Emitter, callee: Instance, operands: ExpressionRef[]): number {
  if (callee === program.renewInstance) return Nature.Movable;
  if (callee === program.newArrayInstance) return ANY_OBJECT;
  if (callee !== program.newInstance && callee !== program.newBufferInstance) return Nature.Plain;
  const allocated = program.managedClasses.get(constantOf(operands[1]) ?? -1);
  return allocated ? natureOf(allocated) : ANY_OBJECT;
}

function markAllocations(emit: Emitter): void {
  intercept(emit.compiler, "makeCallDirect", (proceed, callee, operands, node, dropped) => {
    // asc itself calls these too, for literals, and gives the result a reference type.
    const isWritten = node instanceof CallExpression && textOf(node.expression) === callee.name && !isStandard(node);
    const nature = operands && isWritten ? allocatedNature(emit, callee, operands) : Nature.Plain;
    const result = proceed(callee, operands, node, dropped);
    return isComputedWord(result) ? emit.rawSites.source(result, nature) : result;
  });
}

function markPointerFields(emit: Emitter): void {
  intercept(emit.compiler, "makeBuiltinFieldGetter", (proceed, field) => {
    if (isPointerType(field.type) && !isStandard(field.declaration)) emit.rawSites.pointerGetters.add(field.getterInstance!.internalName);
    return proceed(field);
  });
}

/** The late pass cannot look inside the host or tell which function a table call reaches. */
function markOpaqueResults(emit: Emitter): void {
  const { compiler } = emit;
  intercept(compiler, "makeCallDirect", (proceed, callee, operands, node, dropped) => {
    const result = proceed(callee, operands, node, dropped);
    return callee.is(CommonFlags.Ambient) && callee.signature.returnType.isManaged ? declareReference(emit, result) : result;
  });
  intercept(compiler, "makeCallIndirect", (proceed, signature, callee, node, operands, dropped) => {
    const result = proceed(signature, callee, node, operands, dropped);
    const { returnType } = signature;
    if (returnType.isManaged) return declareReference(emit, result);
    // Otherwise it might be the result of any function of the same Wasm type, and so point into an object.
    const isAddressType = returnType.kind === TypeKind.Usize || returnType.kind === TypeKind.Isize;
    return isComputedWord(result) && !isAddressType ? emit.marker("integer", result) : result;
  });
}

export function markAddresses(emit: Emitter): void {
  markConversions(emit);
  markAllocations(emit);
  markPointerFields(emit);
  markOpaqueResults(emit);
}
