// Gives each struct, array and exception a type id and a layout.

import binaryen from "assemblyscript/binaryen";
import type { TypeLayout } from "../../../abi/manifest.js";
import {
  SLOT_BYTES,
  TYPE_HASHED,
  TYPE_MOBILE,
  TYPE_REFERENCE_ARRAY,
  TYPE_WEAK,
  WEAK_KEY,
  WEAK_NEXT_CLEARED,
  WEAK_QUEUE,
  WEAK_VALUE,
} from "../../../assembly/layout/heap.js";
import type { SourceTag } from "../source/module.js";
import * as types from "../source/types.js";
import type { DeclaredField, HeapType, Type } from "../source/types.js";
import type { ImpliedFields } from "./implied.js";
import { NO_RANGE, Numbering, type Range } from "./numbering.js";
import type { Stages } from "./stages.js";
import type { Survey } from "./survey.js";

/** The ids of the types that the lowering itself allocates. */
export enum OwnType {
  Slots,
  Words,
  /** Stands for a JavaScript value. */
  Box,
  /** An ephemeron, which tells when a box has died. */
  Watcher,
}

const OWN_LAYOUTS: TypeLayout[] = [
  { flags: TYPE_MOBILE | TYPE_REFERENCE_ARRAY, references: [] },
  { flags: 0, references: [] },
  { flags: 0, references: [] },
  { flags: TYPE_WEAK, references: [WEAK_KEY, WEAK_VALUE, WEAK_QUEUE, WEAK_NEXT_CLEARED] },
];

/**
 * How a value is kept. A "number" may be a function's. An "untraced" reference is never to the heap, as one to a
 * table of methods is not, so it needs no barrier. A "mixed" one may be a small integer.
 */
export type Storage = "number" | "untraced" | "traced" | "mixed";

export interface Cell {
  readonly storage: Storage;
  /** Lowered. */
  readonly type: Type;
  readonly bytes: number;
}

export interface Field extends Cell {
  readonly offset: number;
}

export interface Shape {
  readonly id: number;
  readonly fields: Field[];
  readonly bytes: number;
}

export const isTraced = ({ storage }: Cell): boolean => storage === "traced" || storage === "mixed";

/** It takes no room: see implied.ts. */
const IMPLIED: Field = { storage: "untraced", type: binaryen.i32, bytes: 0, offset: 0 };

const WIDE_BYTES = new Map([
  [binaryen.i64, 8],
  [binaryen.f64, 8],
  [binaryen.v128, 16],
]);

export class Shapes {
  /** Of the exceptions, by the tag's name. */
  readonly ofTags = new Map<string, Shape>();
  private readonly structs: Numbering<HeapType>;
  readonly arrays: Numbering<HeapType>;
  /** The defined types of which an object may be on the heap. */
  private readonly onHeap: Set<HeapType>;
  private readonly known = new Map<HeapType, Shape>();

  constructor(
    private readonly survey: Survey,
    { staticTypes, heapTypes }: Stages,
    tags: SourceTag[],
    readonly implied: ImpliedFields,
  ) {
    const allocated = [...survey.allocated, ...heapTypes];
    this.onHeap = new Set(allocated.flatMap(types.lineageOf));
    const imports = new Map<string, Shape>();
    for (const { name, params, imported } of tags) {
      const fields = params.map((type) => ({ type, isMutable: false }));
      // Two imports of one name are one tag.
      const key = JSON.stringify([imported ?? name, params]);
      if (!imports.has(key)) imports.set(key, this.layOut(OWN_LAYOUTS.length + this.ofTags.size, fields));
      this.ofTags.set(name, imports.get(key)!);
    }
    const all = [...new Set([...allocated, ...staticTypes])];
    const same = (type: HeapType): HeapType => type;
    const structs = all.filter((type) => !types.isArray(type));
    this.structs = new Numbering(structs, same, OWN_LAYOUTS.length + tags.length);
    this.arrays = new Numbering(all.filter(types.isArray), same, this.structs.end);
  }

  /** An array's one field is its element. The id means nothing if the type is never allocated. */
  of(heap: HeapType): Shape {
    if (!this.known.has(heap)) this.known.set(heap, this.layOut(this.rangeOf(heap).first, types.fieldsOf(heap), heap));
    return this.known.get(heap)!;
  }

  /** The ids of the structs and arrays that have the type. */
  rangeOf(heap: HeapType): Range {
    const { structs, arrays } = this;
    if (types.isDefined(heap)) return (types.isArray(heap) ? arrays : structs).rangeOf(heap);
    if (heap === types.EQ) return { first: structs.all.first, count: structs.all.count + arrays.all.count };
    return heap === types.STRUCT ? structs.all : heap === types.ARRAY ? arrays.all : NO_RANGE;
  }

  /** The allocated subtypes of a struct type, by their ids. */
  structsOf(heap: HeapType): HeapType[] {
    const { first, count } = this.structs.rangeOf(heap);
    const start = first - this.structs.all.first;
    return count > 0 ? this.structs.items.slice(start, start + count) : [];
  }

  mayBeOnHeap(heap: HeapType): boolean {
    return types.isDefined(heap) ? this.onHeap.has(heap) : heap !== types.I31 && !types.isBottom(heap);
  }

  mayBeInteger(heap: HeapType): boolean {
    return this.survey.hasSmallIntegers && (heap === types.EXTERN || types.isSubtype(types.I31, heap));
  }

  cellFor(type: Type, packedBytes?: number): Cell {
    const bytes = packedBytes ?? WIDE_BYTES.get(type) ?? SLOT_BYTES;
    if (!types.isObject(type)) return { storage: "number", type: types.lowered(type), bytes };
    const heap = types.heapTypeOf(type);
    const storage = !this.mayBeOnHeap(heap) ? "untraced" : this.mayBeInteger(heap) ? "mixed" : "traced";
    return { storage, type: binaryen.i32, bytes };
  }

  /** By type id. An object that JavaScript may hold has a hash, by which its wrapper is found again. */
  layouts(): TypeLayout[] {
    const { outgoing } = this.survey;
    const abstract = [...outgoing].filter((heap) => !types.isDefined(heap));
    const hashed = (heap: HeapType): number =>
      types.lineageOf(heap).some((type) => outgoing.has(type)) || abstract.some((type) => types.isSubtype(heap, type))
        ? TYPE_HASHED
        : 0;
    const references = ({ fields }: Shape): number[] => fields.filter(isTraced).map(({ offset }) => offset);
    return [
      ...OWN_LAYOUTS,
      ...[...this.ofTags.values()].map((shape) => ({ flags: TYPE_HASHED, references: references(shape) })),
      ...this.structs.items.map((heap) => ({ flags: hashed(heap), references: references(this.of(heap)) })),
      ...this.arrays.items.map((heap) => ({
        flags: TYPE_MOBILE | hashed(heap) | (isTraced(this.of(heap).fields[0]) ? TYPE_REFERENCE_ARRAY : 0),
        references: [],
      })),
    ];
  }

  /** A field's offset depends only on those before it, so it is the same in every subtype. */
  private layOut(id: number, declared: DeclaredField[], heap?: HeapType): Shape {
    let end = 0;
    const fields = declared.map(({ type, packedBytes }, index): Field => {
      const owner = heap && this.implied.ownerOf(heap, index);
      if (owner && this.onHeap.has(owner)) return IMPLIED;
      const cell = this.cellFor(type, packedBytes);
      const offset = Math.ceil(end / cell.bytes) * cell.bytes;
      end = offset + cell.bytes;
      return { ...cell, offset };
    });
    return { id, fields, bytes: end };
  }
}
