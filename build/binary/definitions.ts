// Reads what the sections before the code define, as far as strictness.ts needs it.

import { type Cursor, Form, SectionId, sectionsOf, type ValueType } from "./cursor.js";
import { Op, readInstruction } from "./instructions.js";

const [GROUP, FINAL_SUBTYPE, SUBTYPE, ARRAY, STRUCT] = [0x4e, 0x4f, 0x50, 0x5e, 0x5f];
const TABLE_WITH_VALUE = 0x40;

const FUNCTION_KIND = 0;

/** The bits of an element segment's flags. */
const [IS_NOT_ACTIVE, NAMES_TABLE, HAS_EXPRESSIONS] = [1, 2, 4];

export interface DefinedType {
  /** The abstract type above it. */
  readonly kind: Form;
  readonly params: ValueType[];
  readonly results: ValueType[];
}

function readType(cursor: Cursor): DefinedType {
  const values = (): ValueType[] => cursor.list(() => cursor.valueType());
  const field = (): unknown => (cursor.valueType(), cursor.byte());
  if (cursor.takes(SUBTYPE, FINAL_SUBTYPE)) cursor.list(() => cursor.number());
  const form = cursor.byte();
  if (form !== ARRAY && form !== STRUCT) return { kind: Form.Func, params: values(), results: values() };
  if (form === ARRAY) field();
  else cursor.list(field);
  return { kind: form === ARRAY ? Form.Array : Form.Struct, params: [], results: [] };
}

export const readGroup = (cursor: Cursor): DefinedType[] =>
  cursor.takes(GROUP) ? cursor.list(() => readType(cursor)) : [readType(cursor)];

export class Definitions {
  types: DefinedType[] = [];
  /** Of the functions that have a body. */
  functionTypes: number[] = [];
  bodies: Cursor[] = [];
  /** The functions that are named outside the code. */
  readonly declared = new Set<number>();

  constructor(binary: Uint8Array) {
    for (const { id, content } of sectionsOf(binary)) {
      if (id === SectionId.Type) this.types = content.list(() => readGroup(content)).flat();
      else if (id === SectionId.Function) this.functionTypes = content.list(() => content.number());
      else if (id === SectionId.Code) this.bodies = content.list(() => content.sized());
      else if (id === SectionId.Table) content.list(() => this.readTable(content));
      else if (id === SectionId.Global) content.list(() => this.readGlobal(content));
      else if (id === SectionId.Export) content.list(() => this.readExport(content));
      else if (id === SectionId.Element) content.list(() => this.readElements(content));
    }
  }

  private readConstant(cursor: Cursor): void {
    for (let next = readInstruction(cursor); next.op !== Op.End; next = readInstruction(cursor))
      if (next.op === Op.RefFunc) this.declared.add(next.numbers[0]);
  }

  private readTable(cursor: Cursor): void {
    const hasValue = cursor.takes(TABLE_WITH_VALUE) && cursor.takes(0);
    cursor.valueType();
    const hasMaximum = cursor.byte() & 1;
    for (let limits = 1 + hasMaximum; limits > 0; limits--) cursor.number();
    if (hasValue) this.readConstant(cursor);
  }

  private readGlobal(cursor: Cursor): void {
    cursor.valueType();
    cursor.byte();
    this.readConstant(cursor);
  }

  private readExport(cursor: Cursor): void {
    cursor.sized();
    const [kind, index] = [cursor.byte(), cursor.number()];
    if (kind === FUNCTION_KIND) this.declared.add(index);
  }

  private readElements(cursor: Cursor): void {
    const flags = cursor.number();
    if (!(flags & IS_NOT_ACTIVE)) {
      if (flags & NAMES_TABLE) cursor.number();
      this.readConstant(cursor);
    }
    // The kind of a list of indices is one byte, which reads as a type does.
    if (flags & (IS_NOT_ACTIVE | NAMES_TABLE)) cursor.valueType();
    cursor.list(() => (flags & HAS_EXPRESSIONS ? this.readConstant(cursor) : this.declared.add(cursor.number())));
  }
}
