// Decides where everything of a module goes, before any code is written.

import binaryen from "assemblyscript/binaryen";
import type { ImportName } from "../../../abi/wasmgc.js";
import { SLOT_BYTES, SMALL_INTEGER } from "../../../assembly/layout/heap.js";
import { refuse } from "../../ir/refusal.js";
import type { ElementSegment, Source, SourceGlobal, SourceTable, SourceTag } from "../source/module.js";
import { constantIn, nameIn, type Node } from "../source/nodes.js";
import {
  EXTERN,
  fieldsOf,
  type HeapType,
  heapTypeOf,
  isDefined,
  isFunction,
  isReference,
  lineageOf,
  referenceTo,
  type Type,
} from "../source/types.js";
import { ImpliedFields } from "./implied.js";
import { Numbering } from "./numbering.js";
import { type Cell, isTraced, OwnType, Shapes } from "./shapes.js";
import { isHostConstant, Stage, Stages } from "./stages.js";
import { type Bits, bitsOf, StaticData } from "./static-data.js";
import { ALLOCATIONS, Survey } from "./survey.js";

/** Where a global, or the array of a table or of an element segment, is kept. */
export type Home = { readonly cell: Cell } & (
  | { readonly kind: "constant"; readonly bits: Bits }
  /** A Wasm global, which each thread has its own of. */
  | { readonly kind: "global"; readonly name: string }
  | { readonly kind: "root"; readonly index: number }
  | { readonly kind: "shared"; readonly address: number }
);

/** A table or an element segment. */
export interface List {
  readonly home: Home;
  readonly element: Cell;
  readonly typeId: OwnType;
  /** Absent if it can change. */
  readonly length?: number;
}

/** The first roots of each thread. */
export enum OwnRoot {
  /** The exception that is being thrown. */
  Exception,
  /** The objects that JavaScript holds. */
  Held,
  Watchers,
  DeadBoxes,
  Count,
}

/** The tag of whatever JavaScript throws. */
const FOREIGN_TAG: SourceTag = { name: "~foreign", params: [referenceTo(EXTERN, true)] };
const ARRAY_CELL: Cell = { storage: "traced", type: binaryen.i32, bytes: SLOT_BYTES };
/** As in engines. */
export const MOST_TABLE_ELEMENTS = 10_000_000;
const MOST_STATIC_TABLE_ELEMENTS = 1 << 20;
export const BOX_BYTES = 2 * SLOT_BYTES;

export class Plan {
  readonly survey: Survey;
  readonly stages: Stages;
  readonly shapes: Shapes;
  readonly tags: SourceTag[];
  /** A function reference is a number from 1, the same on every thread. */
  readonly functions: Numbering<string>;
  readonly functionNumbers: Map<string, number>;
  readonly data = new StaticData();
  readonly globals = new Map<string, Home>();
  readonly tables = new Map<string, List>();
  readonly elements = new Map<string, List>();
  readonly hostConstants: ImportName[] = [];
  threadRoots: number = OwnRoot.Count;
  private shifts?: number;
  private readonly implied = new Map<string, number[]>();
  private readonly methods = new Map<string, Set<number>>();

  /** `shared` names the mutable globals that are one for all threads. */
  constructor(
    readonly source: Source,
    readonly shared: ReadonlySet<string>,
  ) {
    this.survey = new Survey(source);
    this.stages = new Stages(source);
    this.tags = [...source.tags.values(), FOREIGN_TAG];
    this.shapes = new Shapes(this.survey, this.stages, this.tags, new ImpliedFields(source, this.stages));
    this.functions = new Numbering(this.survey.referenced, (name) => source.functions.get(name)!.heapType, 1);
    this.functionNumbers = new Map(this.functions.items.map((name, index) => [name, index + 1]));
    for (const global of source.globals.values()) this.globals.set(global.name, this.placeGlobal(global));
    for (const table of source.tables.values()) this.tables.set(table.name, this.placeTable(table));
    for (const segment of source.elements.values()) {
      const isSpent = segment.place && this.tables.get(segment.place.table)!.home.kind === "constant";
      if (!isSpent || this.survey.namedElements.has(segment.name))
        this.elements.set(segment.name, this.placeElements(segment));
    }
  }

  /** The value of an expression whose stage is `Link`. It lays out the objects that the expression makes. */
  evaluate(node: Node): Bits {
    const { kind, children } = node;
    const operands = children.map((child) => this.evaluate(child));
    if (kind === "Const") return bitsOf(node);
    if (kind === "RefNull") return 0n;
    if (kind === "RefAs") return operands[0];
    if (kind === "RefI31") return BigInt.asIntN(32, (operands[0] << 1n) | BigInt(SMALL_INTEGER));
    if (kind === "RefFunc") return BigInt(this.functionNumbers.get(nameIn(node, "Func"))!);
    if (kind === "GlobalGet") return (this.globals.get(nameIn(node, "Name")) as Home & { kind: "constant" }).bits;

    const { id, fields, bytes } = this.shapes.of(heapTypeOf(node.type));
    if (kind === "StructNew") {
      const object = this.data.addObject(id, bytes);
      operands.forEach((bits, index) => this.data.write(object + fields[index].offset, fields[index].bytes, bits));
      children.forEach(({ type }, index) => isFunction(type) && this.noteMethod(node.type, index, operands[index]));
      return BigInt(object);
    }
    const repeated = (): Bits[] => new Array<Bits>(Number(operands.pop())).fill(operands[0] ?? 0n);
    return BigInt(this.data.addArray(id, fields[0], kind === "ArrayNew" ? repeated() : operands));
  }

  /** The address of a byte for each array's type id: the logarithm of the size of its elements. */
  elementShifts(): number {
    if (this.shifts) return this.shifts;
    const { items, all, end } = this.shapes.arrays;
    const shifts = (this.shifts = this.data.reserve(end));
    items.forEach((type, at) =>
      this.data.write(shifts + all.first + at, 1, BigInt(Math.log2(this.shapes.of(type).bytes))),
    );
    return shifts;
  }

  /** What an implied field holds, for each id of the type. */
  impliedIn(holder: HeapType, field: number): number[] {
    const { shapes, globals, implied } = this;
    const key = `${holder} ${field}`;
    const valueIn = (type: HeapType): number => {
      const global = shapes.implied.globalIn(type, field);
      return global === undefined ? 0 : Number((globals.get(global) as Home & { kind: "constant" }).bits);
    };
    if (!implied.has(key)) implied.set(key, shapes.structsOf(holder).map(valueIn));
    return implied.get(key)!;
  }

  /** Every function that a field of the type can hold, if all such structs are static and it is fixed. */
  methodsIn(holder: HeapType, field: number): number[] | undefined {
    if (!isDefined(holder) || this.shapes.mayBeOnHeap(holder) || fieldsOf(holder)[field].isMutable) return undefined;
    return [...(this.methods.get(`${holder} ${field}`) ?? [])].filter(Boolean);
  }

  private noteMethod(holder: Type, field: number, number: Bits): void {
    for (const key of lineageOf(heapTypeOf(holder)).map((type) => `${type} ${field}`))
      this.methods.set(key, (this.methods.get(key) ?? new Set<number>()).add(Number(number)));
  }

  private placeGlobal(global: SourceGlobal): Home {
    const { name, type, init, imported, isMutable } = global;
    const cell = this.shapes.cellFor(type);
    if (isHostConstant(global)) {
      // A box with no owner is for any thread.
      const box = this.data.addObject(OwnType.Box, BOX_BYTES);
      this.data.write(box, SLOT_BYTES, BigInt(this.hostConstants.push(imported!) - 1));
      return { kind: "constant", cell, bits: BigInt(box) };
    }
    if (imported && isMutable && isReference(type))
      refuse(`global ${name}`, "is an imported mutable reference, but a lowered module cannot share one with another");
    const stage = this.shared.has(name) ? Stage.FirstThread : this.stages.ofGlobal(name);
    if (stage === Stage.Link) return { kind: "constant", cell, bits: this.evaluate(init!) };
    return stage === Stage.EveryThread && !isTraced(cell) ? { kind: "global", cell, name } : this.newHome(stage, cell);
  }

  private newHome(stage: Stage, cell: Cell): Home {
    if (stage === Stage.EveryThread) return { kind: "root", cell, index: this.threadRoots++ };
    return {
      kind: "shared",
      cell,
      address: isTraced(cell) ? this.data.addSharedRoot() : this.data.reserve(cell.bytes),
    };
  }

  private listOf(type: Type, length: number | undefined, contents: Bits[] | Stage): List {
    const element = this.shapes.cellFor(type);
    const typeId = isTraced(element) ? OwnType.Slots : OwnType.Words;
    const home: Home = Array.isArray(contents)
      ? { kind: "constant", cell: ARRAY_CELL, bits: BigInt(this.data.addArray(typeId, element, contents)) }
      : this.newHome(contents, ARRAY_CELL);
    return { home, element, typeId, length };
  }

  private placeElements({ type, items }: ElementSegment): List {
    const stage = this.stages.ofAll(items);
    return this.listOf(type, items.length, stage === Stage.Link ? items.map((item) => this.evaluate(item)) : stage);
  }

  private placeTable(table: SourceTable): List {
    const { name, type, initial } = table;
    if (initial > MOST_TABLE_ELEMENTS) refuse(`table ${name}`, `can have at most ${MOST_TABLE_ELEMENTS} elements`);
    if (this.survey.changedTables.has(name)) return this.listOf(type, undefined, Stage.EveryThread);
    return this.listOf(type, initial, this.finalContents(table) ?? Stage.EveryThread);
  }

  /** Of a table that no code changes, if the linker can work them out. */
  private finalContents({ name, initial, init }: SourceTable): Bits[] | undefined {
    const segments = [...this.source.elements.values()].filter(({ place }) => place?.table === name);
    const isKnown = ({ items, place }: ElementSegment): boolean =>
      (constantIn(place!.offset) ?? Infinity) + items.length <= initial && this.stages.ofAll(items) === Stage.Link;
    if (initial > MOST_STATIC_TABLE_ELEMENTS || !segments.every(isKnown) || (init && !this.isPlainConstant(init)))
      return undefined;
    const contents = new Array<Bits>(initial).fill(init ? this.evaluate(init) : 0n);
    for (const { items, place } of segments)
      items.forEach((item, index) => (contents[constantIn(place!.offset)! + index] = this.evaluate(item)));
    return contents;
  }

  /** Whether the linker knows its value, and it makes no object. */
  isPlainConstant(node: Node): boolean {
    return !ALLOCATIONS.has(node.kind) && node.kind !== "RefAs" && this.stages.of(node) === Stage.Link;
  }
}
