// Finds the two uses of an address that could leave a buffer's bytes known where no guard holds them. A program that
// has either keeps all its buffers in place.

import type { Range } from "assemblyscript";
import { SLOT_BYTES } from "../../../assembly/layout/heap.js";
import { raw } from "../../ir/binaryen-api.js";
import type { Value } from "../../ir/graph.js";
import { Nature } from "../base/natures.js";
import type { RawSites } from "../base/raw-sites.js";
import { bytesOf } from "../flow/accesses.js";
import type { Context } from "../flow/context.js";
import type { Fact } from "../flow/facts.js";
import type { Edit } from "./guards.js";
import type { Plan } from "./plan.js";

const DATA_START = SLOT_BYTES;
const LOWERED_IN_BUFFER = Nature.Lowered | Nature.InBuffer;

/** An address that escapes after a subtraction may lie any number of pages before its buffer. */
function loweredEscape(edit: Edit): Fact | undefined {
  const escaped = edit.kind === "hold" ? edit.cause : edit.kind === "access" ? edit.stored : undefined;
  return escaped && (escaped.nature & LOWERED_IN_BUFFER) === LOWERED_IN_BUFFER ? escaped : undefined;
}

/** A `dataStart` that is read as anonymous bytes is not followed. */
function anonymousRead(sites: RawSites, context: Context, { node, operation, operands }: Value): Fact | undefined {
  const isCopy = node?.kind === "MemoryCopy";
  if (!isCopy && (operation !== "read" || sites.plainAccesses.has(node!.expression))) return undefined;
  const source = context.factOf(operands[isCopy ? 1 : 0]);
  if (!(source.nature & Nature.InView)) return undefined;
  if (isCopy || !source.spot) return source;
  const start = source.spot.offset + raw(`${node!.kind}GetOffset`, node!.expression);
  return start < DATA_START + SLOT_BYTES && start + bytesOf(node!) > DATA_START ? source : undefined;
}

/** Returns the first such address, with the place that took it if that is known. */
export function findLostBuffer(plan: Plan): { origin?: Range } | undefined {
  for (const [context, edits] of plan.edits) {
    const escaped = edits.map(loweredEscape).find(Boolean);
    if (escaped) return escaped;
    for (const value of context.routine.instructions()) {
      const view = anonymousRead(plan.flow.sites, context, value);
      if (view) return view;
    }
  }
  return undefined;
}
