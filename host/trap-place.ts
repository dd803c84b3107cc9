// Finds the source place of a trap, from the byte offsets in the error's stack and the program's line table.

import { decodeLineTable, type LineRow, type LineTable } from "./line-table.js";
import { LINES_SECTION } from "./manifest.js";

/** How V8 and Firefox print a Wasm frame. Safari gives no offsets. */
const WASM_FRAME = /wasm-function\[\d+\]:0x([0-9a-f]+)/;
const COLLECTOR_FRAME = /wasm:\/\/wasm\/ebb-collector|(?:^|\s)ebb-collector[.@]/;
const LIBRARY_PREFIX = "~lib/";

function programOffsets(stack: string): number[] {
  return stack.split("\n").flatMap((frame) => {
    const offset = COLLECTOR_FRAME.test(frame) ? undefined : WASM_FRAME.exec(frame)?.[1];
    return offset === undefined ? [] : [parseInt(offset, 16)];
  });
}

/** The row that covers the offset, followed by the earlier rows of the same function. */
function rowsBackFrom({ rows }: LineTable, offset: number): LineRow[] {
  const found: LineRow[] = [];
  for (let index = rows.findLastIndex((row) => row.offset <= offset); index >= 0 && rows[index].line !== 0; index--) {
    found.push(rows[index]);
  }
  return found;
}

/**
 * For example `app.ts:12`, or `~lib/array.ts:70, called from app.ts:12`. Inlining leaves no record of
 * a call, so there the program's last line before the trap is given, as `near app.ts:12`.
 */
export function trapPlace(module: WebAssembly.Module, error: Error): string | undefined {
  const [section] = WebAssembly.Module.customSections(module, LINES_SECTION);
  if (!section) return undefined;
  const table = decodeLineTable(new Uint8Array(section));
  const name = ({ file, line }: LineRow): string => `${table.files[file]}:${line}`;
  const isProgram = ({ file }: LineRow): boolean => !table.files[file].startsWith(LIBRARY_PREFIX);

  const frames = programOffsets(error.stack ?? "").map((offset) => rowsBackFrom(table, offset));
  const innermost = frames.find((rows) => rows.length > 0)?.[0];
  if (!innermost) return undefined;
  const callerRows = frames.find((rows) => rows.some(isProgram));
  if (isProgram(innermost) || !callerRows) return name(innermost);
  const caller = callerRows.find(isProgram)!;
  return `${name(innermost)}, ${caller === callerRows[0] ? "called from" : "near"} ${name(caller)}`;
}
