// The parts of Binaryen's IR for which its C interface has no accessor, read from its memory. The offsets are those
// of the one release that AssemblyScript pins, and the tests of the lowering use every one.

import binaryen from "assemblyscript/binaryen";
import type { CFunction } from "../../ir/binaryen-api.js";

const { __i32_load: wordAt, __i32_load8_u: byteAt } = binaryen as unknown as Record<string, CFunction>;
const WORD = 4;
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

const OFFSETS = {
  Module: { Tags: 36, Memories: 60, FirstTypeName: 196 },
  /** The nodes of two `std::unordered_map`s. */
  TypeName: { Next: 0, HeapType: 8, Name: 12, FirstField: 24 },
  FieldName: { Next: 0, Index: 8, Name: 12 },
  HeapType: { Supertype: 8 },
  Named: { Name: 0, ImportModule: 8, ImportName: 12 },
  Table: { AddressType: 32, Init: 40 },
  ElementSegment: { Type: 16, Items: 20 },
  DataSegment: { Offset: 12, Bytes: 16 },
  Const: { Bits: 8 },
  CallIndirect: { HeapType: 8 },
  TableFill: { Table: 8, Dest: 12, Value: 16, Size: 20 },
  TableCopy: { Dest: 8, Source: 12, Size: 16, DestTable: 20, SourceTable: 24 },
  TableInit: { Segment: 8, Dest: 12, Offset: 16, Size: 20, Table: 24 },
  ElemDrop: { Segment: 8 },
  TryTable: { Body: 8, Tags: 12, Count: 16, Labels: 28, TakesReference: 44 },
  ThrowRef: { Exception: 8 },
} as const;

type Owner = keyof typeof OFFSETS;
type Member<Of extends Owner> = keyof (typeof OFFSETS)[Of];

const addressOf = <Of extends Owner>(owner: Of, member: Member<Of>, base: number): number =>
  base + (OFFSETS[owner][member] as number);

export const peek = <Of extends Owner>(owner: Of, member: Member<Of>, base: number): number =>
  wordAt(addressOf(owner, member, base));

/** The accessor that the C interface would have, if this file has it. */
export function unlistedGetter(kind: string, member: string): CFunction | undefined {
  const offset = (OFFSETS as Record<string, Record<string, number> | undefined>)[kind]?.[member];
  return offset === undefined ? undefined : (base): number => wordAt(base + offset);
}

const bytesAt = (start: number, length: number): Uint8Array =>
  new Uint8Array(length).map((_, index) => byteAt(start + index));

/** A name is preceded by its length, and may hold zeros, as an imported string constant does. */
export const wholeName = (name: number): string => (name ? decoder.decode(bytesAt(name, wordAt(name - WORD))) : "");

export const peekName = <Of extends Owner>(owner: Of, member: Member<Of>, base: number): string =>
  wholeName(peek(owner, member, base));

/** A `std::vector` of pointers. */
export function peekList<Of extends Owner>(owner: Of, member: Member<Of>, base: number): number[] {
  const vector = addressOf(owner, member, base);
  const start = wordAt(vector);
  return Array.from({ length: (wordAt(vector + WORD) - start) / WORD }, (_, index) => wordAt(start + index * WORD));
}

export function segmentBytes(segment: number): Uint8Array {
  const vector = addressOf("DataSegment", "Bytes", segment);
  return bytesAt(wordAt(vector), wordAt(vector + WORD) - wordAt(vector));
}

export interface TypeName {
  readonly heap: number;
  readonly name: string;
  /** By index. */
  readonly fields: Map<number, string>;
}

export function typeNamesOf(module: binaryen.Module): TypeName[] {
  const names: TypeName[] = [];
  for (let type = peek("Module", "FirstTypeName", module.ptr); type; type = peek("TypeName", "Next", type)) {
    const fields = new Map<number, string>();
    for (let field = peek("TypeName", "FirstField", type); field; field = peek("FieldName", "Next", field))
      fields.set(peek("FieldName", "Index", field), peekName("FieldName", "Name", field));
    names.push({ heap: peek("TypeName", "HeapType", type), name: peekName("TypeName", "Name", type), fields });
  }
  return names;
}

export interface Catch {
  /** Empty if it catches everything. */
  readonly tag: string;
  readonly label: string;
  readonly takesReference: boolean;
}

export function catchesOf(tryTable: number): Catch[] {
  const member = (name: Member<"TryTable">): number => peek("TryTable", name, tryTable);
  return Array.from({ length: member("Count") }, (_, index) => ({
    tag: wholeName(wordAt(member("Tags") + index * WORD)),
    label: wholeName(wordAt(member("Labels") + index * WORD)),
    takesReference: byteAt(member("TakesReference") + index) !== 0,
  }));
}
