// What the hooks learn about raw addresses while asc still has the types, for the whole-program pass to use.

import { BinaryOp, TypeKind } from "assemblyscript";
import type { Class, ExpressionRef, Module, Property, Range, Type } from "assemblyscript";
import { ALL_WORDS, ANY_OBJECT, Nature, natureOf, slotMaskOf } from "./natures.js";

export function isPointerType(type: Type): boolean {
  return type.kind === TypeKind.Usize && !type.isManaged;
}

/** An expression that turns an object into a number. */
export interface Source {
  readonly range: Range;
  /** Whether the number is null or the start of an object. */
  readonly isPayload: boolean;
  /** From the nature of the wrapped expression. Called only once asc knows every class. */
  nature(wrapped: number): number;
  /** See `slotMaskOf`. */
  slots?(): number;
}

/** What `--explain` says of a line. */
export interface Note {
  readonly kind: "guard" | "pin";
  readonly range: Range;
  readonly text: string;
}

export class RawSites {
  readonly sources = new Map<ExpressionRef, Source>();
  /** Reads of memory whose result is typed as a pointer. */
  readonly pointerReads = new Set<ExpressionRef>();
  /** Reads of `dataStart` by its offset, from what may be any kind of array. */
  readonly dataStartReads = new Set<ExpressionRef>();
  /** The program's own fields that are no references, by the internal names of their getters and setters. */
  readonly accessors = new Map<string, Property>();
  /** Accesses that name, with `offsetof`, a field that is no reference. */
  readonly plainAccesses = new Set<ExpressionRef>();
  /** Values that go into and come out of an array of addresses that nothing else can reach, with a name for it. */
  readonly deposits = new Map<ExpressionRef, string>();
  readonly withdrawals = new Map<ExpressionRef, string>();
  /** Classes whose objects the program also handles as addresses, or as objects of another class. */
  readonly exposed = new Set<Class>();
  /** Whether the program casts to `ArrayBufferView` something that may be an array of references. */
  viewsMayHoldReferences = false;
  /** False if the program may keep an address in a buffer that no guard can hold: see raw/lost-buffers.ts. */
  buffersMove = true;
  /** Guards and pins that need no analysis. */
  readonly notes: Note[] = [];

  constructor(private readonly module: Module) {}

  source(address: ExpressionRef, range: Range, nature: Source["nature"], isPayload: boolean = true): ExpressionRef {
    const marked = this.wrap(address);
    this.sources.set(marked, { range, nature, isPayload });
    return marked;
  }

  /** The address of an object whose static type is this class. */
  sourceOfClass(address: ExpressionRef, range: Range, owner: Class | null): ExpressionRef {
    if (!owner) return address;
    this.exposed.add(owner);
    const isAnyArray = (): boolean => owner === owner.program.arrayBufferViewInstance && this.viewsMayHoldReferences;
    const marked = this.wrap(address);
    this.sources.set(marked, {
      range,
      isPayload: true,
      // The copy of a Map's entries passes for a buffer.
      nature: (wrapped) => (isAnyArray() ? ANY_OBJECT : natureOf(owner) | (wrapped & Nature.InCopy)),
      slots: () => (isAnyArray() ? ALL_WORDS : slotMaskOf(owner)),
    });
    return marked;
  }

  expose(type: Type): void {
    const owner = type.getClass();
    if (owner) this.exposed.add(owner);
  }

  /** The same number, under an operation of its own by which the pass can find it. The pass removes that. */
  wrap(value: ExpressionRef): ExpressionRef {
    return this.module.binary(BinaryOp.OrI32, value, this.module.i32(0));
  }

  isWrapper(expression: ExpressionRef): boolean {
    return this.sources.has(expression) || this.deposits.has(expression) || this.withdrawals.has(expression);
  }
}
