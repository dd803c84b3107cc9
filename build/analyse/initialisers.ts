// Holds the code that fills in a new object to its declared layout. A compiler's two ideas of a layout
// drift apart easily, and the collector would only lose an object much later.

import { SLOT_BYTES, TYPE_ID_MASK, TYPE_REFERENCE_ARRAY } from "../../assembly/layout/heap.js";
import type { TypeLayout } from "../../abi/manifest.js";
import { constantOf, type Routine, type Value } from "../ir/graph.js";
import { raw } from "../ir/binaryen-api.js";
import { refuse } from "../ir/refusal.js";
import type { Node } from "../ir/tree.js";

/**
 * Looks only at writes that follow an allocation in its own block, up to the object's first other use.
 * After a branch or such a use, a write may be guarded by a test of the type.
 */
export function refuseMisplacedInitialisers(routines: readonly Routine[], types: readonly TypeLayout[]): void {
  for (const { name, blocks } of routines) {
    for (const { instructions } of blocks) {
      const unused = new Set<Value>();
      for (const value of instructions) {
        const isWrite = value.operation === "store" || value.operation === "write";
        const mistake = isWrite && unused.has(value.operands[0]) && mistakeIn(value, types);
        if (mistake) refuse(name, mistake);
        for (const operand of value.operands.slice(Number(isWrite))) unused.delete(operand);
        if (value.operation === "alloc") unused.add(value);
      }
    }
  }
}

function mistakeIn(write: Value, types: readonly TypeLayout[]): string | undefined {
  const [size, pointAndType] = write.operands[0].operands.map(constantOf);
  const isMarker = write.operation === "store";
  const { expression } = write.node as Node;
  const offset = isMarker ? constantOf(write.operands[1]) : raw("StoreGetOffset", expression);
  if (pointAndType === undefined || offset === undefined) return undefined;
  const typeId = pointAndType & TYPE_ID_MASK;
  const layout = types[typeId] as TypeLayout | undefined;
  if (!layout) return undefined;

  const end = offset + (isMarker ? SLOT_BYTES : raw("StoreGetBytes", expression));
  const place = `offset ${offset} of a new object of type ${typeId}`;
  if (offset < 0 || end > (size ?? end) >>> 0) return `writes to ${place}, which is outside its ${size ?? "own"} bytes`;
  if (isInert(write.operands[write.operands.length - 1])) return undefined;
  const isArray = (layout.flags & TYPE_REFERENCE_ARRAY) !== 0;
  if (isMarker) {
    const isSlot = isArray ? offset % SLOT_BYTES === 0 : layout.references.includes(offset);
    return isSlot ? undefined : `uses a store marker at ${place}, where no reference is declared`;
  }
  const touchesSlot = isArray || layout.references.some((slot) => slot < end && slot + SLOT_BYTES > offset);
  return touchesSlot
    ? `writes with a plain instruction to ${place}, where a reference is declared; use the \`store\` marker`
    : undefined;
}

/**
 * Null, a small integer or static data is the same in either kind of word. A wider constant may be a `memory.fill`,
 * optimised.
 */
function isInert({ operation, constant, kind }: Value): boolean {
  return operation === "constant" && (constant === undefined || kind === 0);
}
