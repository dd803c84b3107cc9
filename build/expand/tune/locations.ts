// Finds the source location of expressions, so that their copies can have it too and a trap still names its line.
//
// Binaryen can set a location but not tell it. So the module is written twice, once as it is and once with
// a serial number in the place of each location, and the two source maps are matched by byte offset.

import { decode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import binaryen from "assemblyscript/binaryen";
import type { Routine } from "../../ir/graph.js";
import { type Expression, raw } from "../../ir/binaryen-api.js";
import { forEachNode, readTree } from "../../ir/tree.js";

export interface Location {
  readonly file: number;
  readonly line: number;
  readonly column: number;
}

/** Above any real line. */
const FIRST_SERIAL_LINE = 1 << 24;

/** A Wasm source map has one generated line, whose columns are byte offsets. */
function segmentsOf(module: binaryen.Module): SourceMapSegment[] {
  const generatesStackIR = binaryen.getGenerateStackIR();
  binaryen.setGenerateStackIR(false);
  const { sourceMap } = module.emitBinary("map");
  binaryen.setGenerateStackIR(generatesStackIR);
  return decode((JSON.parse(sourceMap!) as { mappings: string }).mappings)[0];
}

export function setLocation(routine: Routine, expression: Expression, { file, line, column }: Location): void {
  raw("FunctionSetDebugLocation", routine.reference, expression, file, line, column);
}

/** Covers the expressions of these functions. */
export function findLocations(module: binaryen.Module, routines: ReadonlySet<Routine>): Map<Expression, Location> {
  const locations = new Map<Expression, Location>();
  const real = routines.size > 0 && module.getDebugInfoFileName(0) ? segmentsOf(module) : [];
  if (!real.some((segment) => segment.length > 1)) return locations;

  const numbered: Expression[] = [];
  for (const routine of routines) {
    // A twin takes the numbers, since a location cannot be taken off an expression again.
    const twin = readTree(routine.name, module.copyExpression(routine.body.expression), () => undefined);
    let line = FIRST_SERIAL_LINE + numbered.length;
    forEachNode(routine.body, (node) => numbered.push(node.expression));
    forEachNode(twin, (node) => setLocation(routine, node.expression, { file: 0, line: ++line, column: 0 }));
    routine.body.replace(twin.expression);
  }
  const serial = segmentsOf(module);
  for (const { body } of routines) body.replace(body.expression);

  let index = -1;
  for (const [offset, , number = 0] of serial) {
    if (number < FIRST_SERIAL_LINE) continue;
    while (index + 1 < real.length && real[index + 1][0] <= offset) index++;
    const segment = real[index];
    // A source map counts lines from 0, and Binaryen from 1.
    if (segment && segment.length !== 1)
      locations.set(numbered[number - FIRST_SERIAL_LINE], {
        file: segment[1],
        line: segment[2] + 1,
        column: segment[3],
      });
  }
  return locations;
}
