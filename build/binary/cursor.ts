// Reads and writes the pieces of the binary format, for the few jobs that Binaryen cannot do.

const HEADER_BYTES = 8;

export enum SectionId {
  Custom,
  Type,
  Import,
  Function,
  Table,
  Memory,
  Global,
  Export,
  Start,
  Element,
  Code,
  Data,
  DataCount,
  Tag,
}

/** The one-byte forms of types, as signed numbers. A type's index is never negative. */
export enum Form {
  I32 = -0x01,
  V128 = -0x05,
  NoException = -0x0c,
  NoFunc = -0x0d,
  NoExtern = -0x0e,
  None = -0x0f,
  Func = -0x10,
  Extern = -0x11,
  Any = -0x12,
  Eq = -0x13,
  I31 = -0x14,
  Struct = -0x15,
  Array = -0x16,
  Exception = -0x17,
  Reference = -0x1c,
  NullableReference = -0x1d,
  Empty = -0x40,
}

/** A number or a packed field has a `form`, and a reference has a `heap`. */
export interface ValueType {
  readonly form?: Form;
  readonly heap?: number;
  readonly isNullable?: boolean;
}

export class Cursor {
  constructor(
    readonly bytes: Uint8Array,
    public at = 0,
  ) {}

  byte(): number {
    if (this.at >= this.bytes.length) throw new RangeError("The module ends too soon.");
    return this.bytes[this.at++];
  }

  /** Steps over the next byte if it is one of these. */
  takes(...codes: number[]): boolean {
    const isThere = codes.includes(this.bytes[this.at]);
    this.at += Number(isThere);
    return isThere;
  }

  number(isSigned = false): number {
    for (let [sum, weight] = [0, 1]; ;) {
      const byte = this.byte();
      sum += (byte & 0x7f) * weight;
      weight *= 0x80;
      if (byte < 0x80) return isSigned && byte & 0x40 ? sum - weight : sum;
    }
  }

  list<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.number(); left > 0; left--) items.push(read());
    return items;
  }

  /** Steps over some bytes that begin with their count, and returns a cursor on them. */
  sized(): Cursor {
    const size = this.number();
    return new Cursor(this.bytes.subarray(this.at, (this.at += size)));
  }

  valueType(form: Form = this.number(true)): ValueType {
    if (form === Form.Reference || form === Form.NullableReference)
      return { heap: this.number(true), isNullable: form === Form.NullableReference };
    return form <= Form.NoException ? { heap: form, isNullable: true } : { form };
  }
}

export interface Section {
  readonly id: SectionId;
  /** In the module, with the id and the size. */
  readonly start: number;
  readonly end: number;
  readonly content: Cursor;
}

export function* sectionsOf(binary: Uint8Array): Generator<Section> {
  for (const cursor = new Cursor(binary, HEADER_BYTES); cursor.at < binary.length;) {
    const [start, id, content] = [cursor.at, cursor.byte(), cursor.sized()];
    yield { id, start, end: cursor.at, content };
  }
}

export const encoded = (number: number): number[] =>
  number < 0x80 ? [number] : [(number & 0x7f) | 0x80, ...encoded(number >>> 7)];

/** The module with a section in place of the bytes from `start` to `end`. */
export function withSection(
  binary: Uint8Array,
  { id, start, end }: Omit<Section, "content">,
  content: Uint8Array,
): Uint8Array {
  const head = Uint8Array.of(id, ...encoded(content.length));
  return new Uint8Array(Buffer.concat([binary.subarray(0, start), head, content, binary.subarray(end)]));
}
