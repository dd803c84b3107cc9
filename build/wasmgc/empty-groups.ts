// Removes empty recursion groups from a binary. They are valid and define nothing, but Binaryen cannot read them.

const HEADER_BYTES = 8;
const [CUSTOM_SECTION, TYPE_SECTION] = [0, 1];
enum Code {
  Group = 0x4e,
  FinalSubtype = 0x4f,
  Subtype = 0x50,
  Array = 0x5e,
  Struct = 0x5f,
  NullableReference = 0x63,
  Reference = 0x64,
}

class Cursor {
  at = HEADER_BYTES;

  constructor(private readonly bytes: Uint8Array) {}

  /** Steps over the next byte if it is one of these. */
  takes(...codes: number[]): boolean {
    const isThere = codes.includes(this.bytes[this.at]);
    this.at += Number(isThere);
    return isThere;
  }

  number(): number {
    const byte = this.bytes[this.at++] ?? 0;
    return byte < 0x80 ? byte : byte - 0x80 + 0x80 * this.number();
  }

  /** Returns how many there were. */
  each(skip: () => unknown): number {
    const count = this.number();
    for (let left = count; left > 0 && this.at < this.bytes.length; left--) skip();
    return count;
  }

  skipType(): void {
    const value = (): unknown => (this.takes(Code.Reference, Code.NullableReference), this.number());
    const field = (): unknown => (value(), this.number());
    if (this.takes(Code.Subtype, Code.FinalSubtype)) this.each(() => this.number());
    const form = this.number();
    if (form === Code.Array) field();
    else if (form === Code.Struct) this.each(field);
    else for (let list = 0; list < 2; list++) this.each(value);
  }
}

const encoded = (number: number): number[] =>
  number < 0x80 ? [number] : [(number & 0x7f) | 0x80, ...encoded(number >>> 7)];

export function withoutEmptyGroups(binary: Uint8Array): Uint8Array {
  const cursor = new Cursor(binary);
  while (cursor.takes(CUSTOM_SECTION)) cursor.at = cursor.number() + cursor.at;
  if (!cursor.takes(TYPE_SECTION)) return binary;
  const start = cursor.at;
  const end = cursor.number() + cursor.at;
  const kept: Uint8Array[] = [];
  const count = cursor.each(() => {
    const from = cursor.at;
    if (!cursor.takes(Code.Group)) cursor.skipType();
    else if (cursor.each(() => cursor.skipType()) === 0) return;
    kept.push(binary.subarray(from, cursor.at));
  });
  if (kept.length === count || cursor.at !== end) return binary;
  const section = Buffer.concat([Uint8Array.from(encoded(kept.length)), ...kept]);
  return Buffer.concat([
    binary.subarray(0, start),
    Uint8Array.from(encoded(section.length)),
    section,
    binary.subarray(end),
  ]);
}
