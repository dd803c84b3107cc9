// Where references and plain numbers turn into each other outside the standard library. The late pass
// follows an address through locals and calls, but not through memory or into the host.

import {
  CommonFlags, Global, Local, Property, PropertyPrototype, TypeRef, expandType, getExpressionType,
} from "assemblyscript";
import type { Class, ExpressionRef, Function as Instance, Type } from "assemblyscript";
import { constantOf, isStandard, type Emitter } from "../emitter.js";
import { intercept } from "../internals.js";
import { isAllReferences, isArrayOfReferences } from "../layouts.js";
import { AddressTracker, type Contents } from "./address-tracker.js";
import { guardRawSlots } from "./raw-slots.js";

const CHANGETYPE_BUILTIN = "~lib/builtins/changetype";

function declareReference(emit: Emitter, value: ExpressionRef): ExpressionRef {
  return getExpressionType(value) === TypeRef.I32 && constantOf(value) === undefined ? emit.marker("reference", value) : value;
}

/** Undefined if objects of the class never move. Function values, which have no class, are static. */
function contentsOf(owner: Class | null): Contents | undefined {
  if (!owner || owner === owner.program.arrayBufferInstance) return undefined;
  return isAllReferences(owner) ? "references" : owner;
}

function markConversions(emit: Emitter, tracker: AddressTracker): void {
  const { compiler } = emit;
  // The initialiser of a lazy variable is compiled in one function and placed in another, so it can have no locals.
  let lazyInitialiserOf: Instance | undefined;
  intercept(compiler, "compileGlobalLazy", (proceed, global, node) => {
    const outer = lazyInitialiserOf;
    lazyInitialiserOf = global.file.startFunction;
    const compiled = proceed(global, node);
    lazyInitialiserOf = outer;
    return compiled;
  });
  const take = (address: ExpressionRef, contents: Contents | undefined): ExpressionRef =>
    compiler.currentFlow.targetFunction === lazyInitialiserOf ? address : tracker.take(address, contents);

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
    if (!from.isManaged) return declareReference(emit, result);
    return take(result, contentsOf(from.getClass()));
  });
  intercept(compiler, "compileCallDirect", (proceed, callee, args, node, receiver, constraints) => {
    const result = proceed(callee, args, node, receiver, constraints);
    const owner = callee.internalName.endsWith("#get:dataStart") ? callee.getBoundClassOrInterface() : null;
    return owner && !isStandard(node) ? take(result, isArrayOfReferences(owner) ? "references" : undefined) : result;
  });
}

/** The stock runtime keeps a local's object until the function returns, and code with raw addresses counts on it. */
function keepUntilReturn(emit: Emitter, tracker: AddressTracker): void {
  const { compiler, module } = emit;
  // asc writes this whole function in the middle of another one.
  let inEnumToString = false;
  intercept(compiler, "ensureEnumToString", (proceed, enumeration, node) => {
    inEnumToString = true;
    const name = proceed(enumeration, node);
    inEnumToString = false;
    return name;
  });
  intercept(module, "return", (proceed, value) => {
    if (inEnumToString || !tracker.hasTaken()) return proceed(value);
    const flow = compiler.currentFlow;
    const { internalName, signature } = flow.targetFunction;
    const kept = tracker.keepUntilAfter(internalName, value || module.nop(), () => flow.getTempLocal(signature.returnType).index);
    return value ? proceed(kept) : module.block(null, [kept, proceed()]);
  });
  // A function can also end without a `return`.
  intercept(module, "addFunction", (proceed, name, params, results, locals, body) => {
    const allLocals = [...(locals ?? [])];
    const kept = tracker.keepUntilAfter(name, body, (type) => expandType(params).length + allLocals.push(type) - 1);
    return proceed(name, params, results, allLocals, kept);
  });
}

function holdEscapingAddresses(emit: Emitter, tracker: AddressTracker): void {
  const { compiler, module } = emit;
  intercept(module, "local_set", (proceed, index, value, isManaged) => {
    tracker.noteLocal(index, value);
    return proceed(index, value, isManaged);
  });
  intercept(compiler, "makeAssignment", (proceed, target, value, type, node, receiver, index, tee) => {
    const outlasts = target instanceof Global || target instanceof Property || target instanceof PropertyPrototype;
    if (target instanceof Local) tracker.noteLocal(target.index, value);
    const held = outlasts && !type.isManaged ? tracker.holdIfEscaping(value) : value;
    return proceed(target, held, type, node, receiver, index, tee);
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
    return signature.returnType.isManaged ? declareReference(emit, result) : result;
  });
}

export function markAddresses(emit: Emitter): void {
  const tracker = new AddressTracker(emit);
  markConversions(emit, tracker);
  keepUntilReturn(emit, tracker);
  holdEscapingAddresses(emit, tracker);
  guardRawSlots(emit, tracker);
  markOpaqueResults(emit);
}
