// Boils Binaryen's source map down to the line table that host/core/trap-place.ts reads.

import { decode } from "@jridgewell/sourcemap-codec";
import type binaryen from "assemblyscript/binaryen";
import { NumberReader, encodeLineTable, type LineRow } from "../../../abi/line-table.js";

const CODE_SECTION = 10;
const PREAMBLE_BYTES = 8;

/** A Wasm source map has one generated line, whose columns are byte offsets. */
function rowsOf(mappings: string): LineRow[] {
  // Code with no place, such as an expanded barrier, counts as part of the line before it.
  return decode(mappings)[0].flatMap((segment) =>
    segment.length === 1 ? [] : [{ offset: segment[0], file: segment[1], line: segment[2] + 1 }],
  );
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
