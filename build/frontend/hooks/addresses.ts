// Where references and plain numbers turn into each other outside the standard library. The late pass
// follows an address through locals and calls, but not through memory or into the host.

import {
  BinaryOp, CommonFlags, DiagnosticCode, ExpressionId, Global, Local, Property, PropertyPrototype, TypeRef,
  expandType, getBinaryLeft, getBinaryOp, getBinaryRight, getExpressionId, getExpressionType, getLocalGetIndex,
} from "assemblyscript";
import type { Element, ExpressionRef, Function as Instance, Node, Type } from "assemblyscript";
import { constantOf, isStandard, type Emitter } from "../emitter.js";
import { intercept } from "../internals.js";
import { isArrayOfReferences } from "../layouts.js";
import { isShared, type ModuleState } from "./globals.js";

const CHANGETYPE_BUILTIN = "~lib/builtins/changetype";

/** The addresses that one Wasm function has taken, each saved in a local of its own. */
interface TakenAddresses {
  locals: number[];
  /** For a local that has been assigned an address in a movable object, the local that has the object. */
  objectBehind: Map<number, number>;
}

class AddressTracker {
  private readonly taken = new Map<string, TakenAddresses>();
  /** For an expression that takes the address of a movable object, the local that it saves it in. */
  private readonly movable = new Map<ExpressionRef, number>();

  constructor(private readonly emit: Emitter, private readonly state: ModuleState) {}

  private get current(): TakenAddresses {
    const { internalName } = this.emit.compiler.currentFlow.targetFunction;
    const taken = this.taken.get(internalName) ?? { locals: [], objectBehind: new Map() };
    this.taken.set(internalName, taken);
    return taken;
  }

  /** The stock runtime keeps a local's object until the function returns, and code with raw addresses counts on it. */
  take(address: ExpressionRef, canMove: boolean): ExpressionRef {
    const { compiler, module } = this.emit;
    if (constantOf(address) !== undefined || getExpressionType(address) !== TypeRef.I32) return address;
    const { index } = compiler.currentFlow.getTempLocal(compiler.options.usizeType);
    this.current.locals.push(index);
    const saved = module.local_tee(index, address, false);
    if (canMove) this.movable.set(saved, index);
    return saved;
  }

  /** Makes `value`, which may be absent, the last thing evaluated while the function's addresses are valid. */
  keepUntilAfter(functionName: string, value: ExpressionRef, resultLocal: (type: TypeRef) => number): ExpressionRef {
    const { module } = this.emit;
    const locals = this.taken.get(functionName)?.locals ?? [];
    const type = getExpressionType(value);
    if (locals.length === 0 || type === TypeRef.Unreachable) return value;
    const keeps = locals.map((index) => this.emit.marker("keep", module.local_get(index, TypeRef.I32)));
    if (type === TypeRef.None) return module.block(null, [value, ...keeps]);
    const result = resultLocal(type);
    return module.block(null, [module.local_set(result, value, false), ...keeps, module.local_get(result, type)], type);
  }

  hasTaken(): boolean {
    return this.current.locals.length > 0;
  }

  /** The local with the movable object that this sum points into, if that is plain from the function's text. */
  private objectBehind(address: ExpressionRef): number | undefined {
    const kind = getExpressionId(address);
    if (kind === ExpressionId.LocalGet) return this.current.objectBehind.get(getLocalGetIndex(address));
    if (kind !== ExpressionId.Binary) return this.movable.get(address);
    const left = this.objectBehind(getBinaryLeft(address));
    const right = this.objectBehind(getBinaryRight(address));
    if (getBinaryOp(address) === BinaryOp.AddI32) return left ?? right;
    // The difference of two addresses is a length.
    return getBinaryOp(address) === BinaryOp.SubI32 && right === undefined ? left : undefined;
  }

  noteLocal(index: number, value: ExpressionRef): void {
    const object = this.objectBehind(value);
    if (object !== undefined) this.current.objectBehind.set(index, object);
  }

  /** An address in a variable or field outlasts the function, and the collector could not update it. */
  holdIfEscaping(target: Element, value: ExpressionRef, node: Node): ExpressionRef {
    const { compiler, module } = this.emit;
    const object = this.objectBehind(value);
    if (object === undefined) return value;
    const reference = module.local_get(object, TypeRef.I32);
    let hold: ExpressionRef;
    if (target instanceof Global && !isShared(target)) {
      hold = this.state.holdWith(target, reference);
    } else {
      hold = this.emit.call("__ebb_holdInPlace", [reference], false);
      compiler.warning(DiagnosticCode.Transform_0_1, node.range, "ebb",
        "Storing this address means that its object can never move or be freed. Store the object and an offset instead.");
    }
    const { index } = compiler.currentFlow.getTempLocal(compiler.options.usizeType);
    return module.block(null, [module.local_set(index, value, false), hold, module.local_get(index, TypeRef.I32)], TypeRef.I32);
  }
}

function declareReference(emit: Emitter, value: ExpressionRef): ExpressionRef {
  return getExpressionType(value) === TypeRef.I32 && constantOf(value) === undefined ? emit.marker("reference", value) : value;
}

function markConversions(emit: Emitter, tracker: AddressTracker): void {
  const { compiler, program } = emit;
  // The initialiser of a lazy variable is compiled in one function and placed in another, so it can have no locals.
  let lazyInitialiserOf: Instance | undefined;
  intercept(compiler, "compileGlobalLazy", (proceed, global, node) => {
    const outer = lazyInitialiserOf;
    lazyInitialiserOf = global.file.startFunction;
    const compiled = proceed(global, node);
    lazyInitialiserOf = outer;
    return compiled;
  });
  const take = (address: ExpressionRef, canMove: boolean): ExpressionRef =>
    compiler.currentFlow.targetFunction === lazyInitialiserOf ? address : tracker.take(address, canMove);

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
    return take(result, from.getClass() !== program.arrayBufferInstance && !from.getSignature());
  });
  intercept(compiler, "compileCallDirect", (proceed, callee, args, node, receiver, constraints) => {
    const result = proceed(callee, args, node, receiver, constraints);
    const owner = callee.internalName.endsWith("#get:dataStart") ? callee.getBoundClassOrInterface() : null;
    return owner && !isStandard(node) ? take(result, isArrayOfReferences(owner)) : result;
  });
}

function keepUntilReturn(emit: Emitter, tracker: AddressTracker): void {
  const { compiler, module } = emit;
  intercept(module, "return", (proceed, value) => {
    if (!tracker.hasTaken()) return proceed(value);
    const flow = compiler.currentFlow;
    const { internalName, signature } = flow.targetFunction;
    const kept = tracker.keepUntilAfter(internalName, value || module.nop(), () => flow.getTempLocal(signature.returnType).index);
    return value ? proceed(kept) : module.block(null, [kept, proceed()]);
  });
  // The last `return` of a function is compiled to its bare value.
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
    const held = outlasts && !type.isManaged ? tracker.holdIfEscaping(target, value, node) : value;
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

export function markAddresses(emit: Emitter, state: ModuleState): void {
  const tracker = new AddressTracker(emit, state);
  markConversions(emit, tracker);
  keepUntilReturn(emit, tracker);
  holdEscapingAddresses(emit, tracker);
  markOpaqueResults(emit);
}
