// What the hooks learn about raw addresses while asc still has the types, for the whole-program pass to use.

import { BinaryOp, TypeKind } from "assemblyscript";
import type { Class, ExpressionRef, Module, Type } from "assemblyscript";
import { isAllReferences, referenceOffsets } from "../layouts.js";

/** What a number may be. A value's nature is a set of these bits. */
export const Nature = {
  /** Something other than an address that a move would make stale. */
  Plain: 1,
  /** An address in an object that moves once no local points into it. */
  Movable: 2,
  /** An address in an object that has reference slots. */
  NearSlots: 4,
} as const;

export const ANY_OBJECT = Nature.Movable | Nature.NearSlots;

/** The nature of an address in an object whose static type is this class. Function values have none, and are static. */
export function natureOf(owner: Class | null): number {
  if (!owner || owner === owner.program.arrayBufferInstance) return Nature.Plain;
  if (owner.isInterface || owner === owner.program.objectInstance) return ANY_OBJECT;
  const hasSlots = [owner, ...(owner.extenders ?? [])].some((each) => isAllReferences(each) || referenceOffsets(each).length > 0);
  return hasSlots ? ANY_OBJECT : Nature.Movable;
}

export function isPointerType(type: Type): boolean {
  return type.kind === TypeKind.Usize && !type.isManaged;
}

export class RawSites {
  /** Expressions that turn an object into a number, with the nature of that number. */
  readonly sources = new Map<ExpressionRef, number>();
  /** Reads of memory whose result is typed as a pointer. */
  readonly pointerReads = new Set<ExpressionRef>();
  /** The getters of fields that are typed as pointers, by internal name. */
  readonly pointerGetters = new Set<string>();
  /** Accesses that name, with `offsetof`, a field that is no reference. */
  readonly plainAccesses = new Set<ExpressionRef>();

  constructor(private readonly module: Module) {}

  /** The same address, under an operation of its own so that the pass can tell it from the reference. The pass removes it. */
  source(address: ExpressionRef, nature: number): ExpressionRef {
    if (nature === Nature.Plain) return address;
    const marked = this.module.binary(BinaryOp.OrI32, address, this.module.i32(0));
    this.sources.set(marked, nature);
    return marked;
  }
}
