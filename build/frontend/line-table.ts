// Boils Binaryen's source map down to the line table that host/trap-place.ts reads.

import type binaryen from "binaryen";
import { NumberReader, encodeLineTable, type LineRow } from "../../host/line-table.js";

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const CODE_SECTION = 10;
const PREAMBLE_BYTES = 8;

/** The signed base-64 numbers of one source map segment. */
function decodeSegment(segment: string): number[] {
  const numbers: number[] = [];
  let value = 0;
  let shift = 0;
  for (const character of segment) {
    const digit = BASE64.indexOf(character);
    value |= (digit & 31) << shift;
    shift += 5;
    if (digit & 32) continue;
    numbers.push(value & 1 ? -(value >>> 1) : value >>> 1);
    value = shift = 0;
  }
  return numbers;
}

/** A Wasm source map has one generated line, whose columns are byte offsets. */
function rowsOf(mappings: string): LineRow[] {
  const rows: LineRow[] = [];
  const at = { offset: 0, file: 0, line: 1 };
  for (const segment of mappings.split(",")) {
    const [offset = 0, file, line] = decodeSegment(segment);
    at.offset += offset;
    // Code with no place, such as an expanded barrier, counts as part of the line before it.
    if (file === undefined) continue;
    at.file += file;
    at.line += line;
    rows.push({ ...at });
  }
  return rows;
}

function functionStarts(binary: Uint8Array): number[] {
  const reader = new NumberReader(binary, PREAMBLE_BYTES);
  while (reader.next() !== CODE_SECTION) reader.skip(reader.next());
  reader.next();
  return Array.from({ length: reader.next() }, () => {
    const start = reader.position;
    reader.skip(reader.next());
    return start;
  });
}

/** Custom sections are written last, so adding the table does not move the code that it describes. */
export function buildLineTable(module: binaryen.Module): Uint8Array {
  const { binary, sourceMap } = module.emitBinary("map");
  const { sources, mappings } = JSON.parse(sourceMap!) as { sources: string[]; mappings: string };
  const starts = functionStarts(binary).map((offset): LineRow => ({ offset, file: 0, line: 0 }));
  const rows = [...starts, ...rowsOf(mappings)].sort((a, b) => a.offset - b.offset);
  const changes = rows.filter((row, index) => row.line !== rows[index - 1]?.line || row.file !== rows[index - 1].file);
  return encodeLineTable({ files: sources, rows: changes });
}
