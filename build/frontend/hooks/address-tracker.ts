// Remembers the raw addresses that a function takes of objects, and which of its sums and locals
// plainly come from them. It reads the code once, top to bottom, so it is a guide and not a proof.

import {
  BinaryOp, ExpressionId, TypeRef,
  getBinaryLeft, getBinaryOp, getBinaryRight, getExpressionId, getExpressionType, getLocalGetIndex,
} from "assemblyscript";
import type { Class, ExpressionRef } from "assemblyscript";
import { constantOf, type Emitter } from "../emitter.js";

/** What the payload of a movable object holds: nothing but references, or the fields of a class. */
export type Contents = "references" | Class;

export interface Origin {
  /** The local in which the object's address is saved. */
  local: number;
  contents: Contents;
}

/** The addresses that one Wasm function has taken, each saved in a local of its own. */
interface TakenAddresses {
  locals: number[];
  /** For a local that has been assigned an address in a movable object, that object. */
  origins: Map<number, Origin>;
}

export class AddressTracker {
  private readonly taken = new Map<string, TakenAddresses>();
  /** The expressions that take the address of a movable object. */
  private readonly movable = new Map<ExpressionRef, Origin>();

  constructor(private readonly emit: Emitter) {}

  private get current(): TakenAddresses {
    const { internalName } = this.emit.compiler.currentFlow.targetFunction;
    const taken = this.taken.get(internalName) ?? { locals: [], origins: new Map() };
    this.taken.set(internalName, taken);
    return taken;
  }

  /** Saves the address of an object, whose `contents` are given if it can move. */
  take(address: ExpressionRef, contents: Contents | undefined): ExpressionRef {
    const { compiler, module } = this.emit;
    if (constantOf(address) !== undefined || getExpressionType(address) !== TypeRef.I32) return address;
    const { index } = compiler.currentFlow.getTempLocal(compiler.options.usizeType);
    this.current.locals.push(index);
    const saved = module.local_tee(index, address, false);
    if (contents) this.movable.set(saved, { local: index, contents });
    return saved;
  }

  /** Evaluates `value` while all the addresses that the function has taken so far are still valid. */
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

  /** The movable object that this sum points into, if that is plain from the function's text. */
  originOf(address: ExpressionRef): Origin | undefined {
    const kind = getExpressionId(address);
    if (kind === ExpressionId.LocalGet) return this.current.origins.get(getLocalGetIndex(address));
    if (kind !== ExpressionId.Binary) return this.movable.get(address);
    const left = this.originOf(getBinaryLeft(address));
    const right = this.originOf(getBinaryRight(address));
    if (getBinaryOp(address) === BinaryOp.AddI32) return left ?? right;
    // The difference of two addresses is a length.
    return getBinaryOp(address) === BinaryOp.SubI32 && right === undefined ? left : undefined;
  }

  /** Whether this is the address of a movable object itself, just as it was taken. */
  isWholeObject(address: ExpressionRef): boolean {
    return this.movable.has(address);
  }

  noteLocal(index: number, value: ExpressionRef): void {
    const object = this.originOf(value);
    if (object !== undefined) this.current.origins.set(index, object);
  }

  /** An address in a variable or field outlasts the function, and the collector could not update it. */
  holdIfEscaping(value: ExpressionRef): ExpressionRef {
    const { compiler, module } = this.emit;
    const object = this.originOf(value);
    if (object === undefined) return value;
    const hold = this.emit.call("__ebb_holdInPlace", [module.local_get(object.local, TypeRef.I32)], false);
    const { index } = compiler.currentFlow.getTempLocal(compiler.options.usizeType);
    return module.block(null, [module.local_set(index, value, false), hold, module.local_get(index, TypeRef.I32)], TypeRef.I32);
  }
}
