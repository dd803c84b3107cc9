// The format of the line table, which maps a program's code to its source at about two bytes a line.
//
// It is a run of unsigned LEB128 numbers: the length of the file names, which follow as JSON, and then for
// each row twice the distance from the row before, plus one if a file's index follows, and how far the line
// is from that file's last. An odd number there is a step back.

import { decodeUtf8, encodeUtf8 } from "./utf8.js";

export interface LineRow {
  /** Where the row's code starts, in bytes from the start of the module. */
  offset: number;
  file: number;
  /** Counted from 1. A row with line 0 is the start of a function. */
  line: number;
}

export interface LineTable {
  files: string[];
  /** In order of offset. */
  rows: LineRow[];
}

/** Whether a source file is one of Ebb's own, whose lines say little to a user. */
export function isEbbFile(path: string): boolean {
  return /^~lib\/(?:ebb\/|ebb-gc\/|(?:array|staticarray|map|set)\.ts$)/.test(path);
}

export class NumberReader {
  constructor(
    private readonly bytes: Uint8Array,
    public position: number = 0,
  ) {}

  next(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.position++] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  /** Returns the bytes passed over. */
  skip(count: number): Uint8Array {
    return this.bytes.subarray(this.position, (this.position += count));
  }
}

function encodeNumber(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...encodeNumber(value >>> 7)];
}

export function encodeLineTable({ files, rows }: LineTable): Uint8Array {
  const names = encodeUtf8(JSON.stringify(files));
  const lastLines: number[] = [];
  const numbers = rows.flatMap(({ offset, file, line }, index) => {
    const previous = rows[index - 1] ?? { offset: 0, file: 0 };
    const distance = 2 * (offset - previous.offset);
    const step = line - (lastLines[file] ?? 0);
    lastLines[file] = line;
    return [...(file === previous.file ? [distance] : [distance + 1, file]), step < 0 ? -2 * step - 1 : 2 * step];
  });
  return Uint8Array.from([...encodeNumber(names.length), ...names, ...numbers.flatMap(encodeNumber)]);
}

export function decodeLineTable(bytes: Uint8Array): LineTable {
  const reader = new NumberReader(bytes);
  const files = JSON.parse(decodeUtf8(reader.skip(reader.next()))) as string[];
  const lastLines: number[] = [];
  const rows: LineRow[] = [];
  for (let offset = 0, file = 0; reader.position < bytes.length;) {
    const distance = reader.next();
    offset += distance >>> 1;
    if (distance & 1) file = reader.next();
    const step = reader.next();
    lastLines[file] = (lastLines[file] ?? 0) + (step & 1 ? -(step + 1) / 2 : step / 2);
    rows.push({ offset, file, line: lastLines[file] });
  }
  return { files, rows };
}
