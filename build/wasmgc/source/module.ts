// Reads the parts of a WasmGC module out of Binaryen.

import binaryen from "assemblyscript/binaryen";
import type { ImportName } from "../../../abi/wasmgc.js";
import { raw, rawText } from "../../ir/binaryen-api.js";
import { refuse } from "../../ir/refusal.js";
import { type Node, readNode } from "./nodes.js";
import { type HeapType, type Signature, signatureOf, type Type, valuesOf } from "./types.js";
import { peek, peekList, peekName, segmentBytes, wholeName } from "./unlisted.js";

interface Item {
  readonly name: string;
  readonly imported?: ImportName;
}

export interface SourceFunction extends Item, Signature {
  readonly heapType: HeapType;
  /** Those after the parameters. */
  readonly locals: Type[];
  readonly body?: Node;
}

export interface SourceGlobal extends Item {
  readonly type: Type;
  readonly isMutable: boolean;
  readonly init?: Node;
}

export interface SourceTable extends Item {
  readonly type: Type;
  readonly initial: number;
  readonly maximum?: number;
  readonly init?: Node;
}

export interface ElementSegment extends Item {
  readonly type: Type;
  readonly items: Node[];
  /** Absent for a passive segment. */
  readonly place?: { readonly table: string; readonly offset: Node };
}

export interface DataSegment extends Item {
  readonly bytes: Uint8Array;
  /** Absent for a passive segment. */
  readonly offset?: Node;
}

export interface SourceTag extends Item {
  readonly params: Type[];
}

export interface SourceMemory extends Item {
  readonly initial: number;
  readonly maximum?: number;
  readonly isShared: boolean;
}

export interface SourceExport {
  readonly name: string;
  readonly kind: "function" | "table" | "memory" | "global" | "tag";
  readonly target: string;
}

export interface Source {
  readonly functions: Map<string, SourceFunction>;
  /** In order: each may read those before it. */
  readonly globals: Map<string, SourceGlobal>;
  readonly tables: Map<string, SourceTable>;
  readonly elements: Map<string, ElementSegment>;
  readonly data: Map<string, DataSegment>;
  readonly tags: Map<string, SourceTag>;
  readonly memory?: SourceMemory;
  readonly exports: SourceExport[];
  readonly start?: string;
}

const EXPORT_KINDS = ["function", "table", "memory", "global", "tag"] as const;

const byName = <Each extends Item>(items: Each[]): Map<string, Each> => new Map(items.map((item) => [item.name, item]));

export function readSource(module: binaryen.Module, { withoutBodies = false } = {}): Source {
  const all = (kind: string): number[] =>
    Array.from({ length: raw(`GetNum${kind}s`, module.ptr) }, (_, index) =>
      raw(`Get${kind}ByIndex`, module.ptr, index),
    );
  const start = raw("GetStart", module.ptr);
  return {
    functions: byName(all("Function").map((each) => readFunction(each, withoutBodies))),
    globals: byName(all("Global").map(readGlobal)),
    tables: byName(all("Table").map(readTable)),
    elements: byName(all("ElementSegment").map(readElements)),
    data: byName(all("DataSegment").map(readData)),
    tags: byName(
      peekList("Module", "Tags", module.ptr).map((tag) => ({
        ...readItem(tag),
        params: valuesOf(raw("TagGetParams", tag)),
      })),
    ),
    memory: readMemory(module),
    exports: all("Export").map((each) => ({
      name: wholeName(raw("ExportGetName", each)),
      kind: EXPORT_KINDS[raw("ExportGetKind", each)],
      target: rawText("ExportGetValue", each),
    })),
    start: start ? rawText("FunctionGetName", start) : undefined,
  };
}

/** Binaryen's own accessor cannot tell an import from the module "", whence Dart takes its strings, from no import. */
function readItem(item: number): Item {
  const name = peekName("Named", "Name", item);
  if (!peek("Named", "ImportModule", item)) return { name };
  return {
    name,
    imported: { module: peekName("Named", "ImportModule", item), name: peekName("Named", "ImportName", item) },
  };
}

const optionalNode = (place: string, expression: number): Node | undefined =>
  expression ? readNode(place, expression) : undefined;

function readFunction(reference: number, withoutBody: boolean): SourceFunction {
  const item = readItem(reference);
  const heapType = raw("FunctionGetType", reference);
  const locals = Array.from({ length: raw("FunctionGetNumVars", reference) }, (_, index) =>
    raw("FunctionGetVar", reference, index),
  );
  const body = withoutBody ? undefined : optionalNode(`function ${item.name}`, raw("FunctionGetBody", reference));
  return { ...item, ...signatureOf(heapType), heapType, locals, body };
}

function readGlobal(global: number): SourceGlobal {
  const item = readItem(global);
  const init = optionalNode(`global ${item.name}`, raw("GlobalGetInitExpr", global));
  return { ...item, type: raw("GlobalGetType", global), isMutable: Boolean(raw("GlobalIsMutable", global)), init };
}

function readTable(table: number): SourceTable {
  const item = readItem(table);
  const place = `table ${item.name}`;
  if (peek("Table", "AddressType", table) !== binaryen.i32) refuse(place, "must have 32-bit indices");
  if (item.imported) refuse(place, "is imported, but a lowered module cannot share a table with another module");
  return {
    ...item,
    type: raw("TableGetType", table),
    initial: raw("TableGetInitial", table) >>> 0,
    maximum: raw("TableHasMax", table) ? raw("TableGetMax", table) >>> 0 : undefined,
    init: optionalNode(place, peek("Table", "Init", table)),
  };
}

function readElements(segment: number): ElementSegment {
  const name = peekName("Named", "Name", segment);
  const read = (expression: number): Node => readNode(`element segment ${name}`, expression);
  const place = raw("ElementSegmentIsPassive", segment)
    ? undefined
    : { table: rawText("ElementSegmentGetTable", segment), offset: read(raw("ElementSegmentGetOffset", segment)) };
  const items = peekList("ElementSegment", "Items", segment).map(read);
  return { name, type: peek("ElementSegment", "Type", segment), items, place };
}

function readData(segment: number): DataSegment {
  const name = peekName("Named", "Name", segment);
  const offset = optionalNode(`data segment ${name}`, peek("DataSegment", "Offset", segment));
  return { name, bytes: segmentBytes(segment), offset };
}

function readMemory(module: binaryen.Module): SourceMemory | undefined {
  const [memory, second] = peekList("Module", "Memories", module.ptr);
  if (!memory) return undefined;
  if (second) refuse("memory", "the module must have only one");
  const { initial, max, shared, is64 } = module.getMemoryInfo();
  if (is64) refuse("memory", "must have 32-bit addresses");
  return { ...readItem(memory), initial, maximum: max, isShared: shared };
}

/** The expressions that are evaluated as the module is instantiated. */
export function initialisersOf({ globals, tables, elements, data }: Source): Node[] {
  return [
    ...[...globals.values(), ...tables.values()].map(({ init }) => init),
    ...[...elements.values()].flatMap(({ items, place }) => [...items, place?.offset]),
    ...[...data.values()].map(({ offset }) => offset),
  ].filter((node) => node !== undefined);
}
