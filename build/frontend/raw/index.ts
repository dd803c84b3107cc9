// The whole-program pass over raw addresses. It runs before the optimiser, while the expressions that
// the hooks have recorded still exist, and not at all on a program that takes no movable object's address.
//
// flow.ts finds what each number may be, guards.ts what that calls for, plan.ts which functions are
// worth copying for some of their callers, and editor.ts changes the module.

import type binaryen from "assemblyscript/binaryen";
import type { Boundary } from "../../../abi/boundary.js";
import type { Emitter } from "../base/emitter.js";
import { refuseWritesToCopies } from "./copied-entries.js";
import { Editor, type Workshop } from "./editor.js";
import { Explainer, explainers } from "./explain.js";
import { AddressFlow } from "../flow/flow.js";
import { Nature } from "../base/natures.js";
import { findLostBuffer } from "./lost-buffers.js";
import { Plan } from "./plan.js";
import { Routines } from "../flow/routines.js";
import { SourceRanges } from "../flow/source-ranges.js";

const LOST_BUFFER_NOTE = "this address may lead to a buffer by a way that is not followed, so no buffer moves";

function carryOut({ edits, copies, noted }: Plan, shop: Workshop): void {
  const generals = [...edits.keys()].filter((context) => context.isGeneral);
  for (const context of [...copies.keys(), ...generals]) {
    const editor = new Editor(shop, context.routine, copies.get(context));
    for (const [call, target] of context.targets)
      if (copies.has(target)) editor.redirect(call.node!, copies.get(target)!);
    for (const edit of edits.get(context)!) {
      editor.insert(edit);
      const source = edit.kind === "unwrap" ? context.routine.instructionAt.get(edit.node) : undefined;
      if (source && noted.get(context)?.has(source)) editor.note(edit.node, !context.is(source, Nature.NearSlots));
    }
  }
}

export function guardRawAddresses(emit: Emitter, module: binaryen.Module, boundary: Boundary): void {
  const { program, rawSites } = emit;
  explainers.set(program, () => [...rawSites.notes]);
  if (rawSites.sources.size === 0) return;
  const plan = new Plan(new AddressFlow(new Routines(module, boundary), rawSites));
  refuseWritesToCopies(emit, plan.edits.keys());
  const lost = findLostBuffer(plan);
  rawSites.buffersMove = !lost;
  if (lost?.origin) rawSites.notes.push({ kind: "pin", range: lost.origin, text: LOST_BUFFER_NOTE });
  const ranges = new SourceRanges(program);
  carryOut(plan, { emit, module, ranges });
  explainers.set(program, () => [...rawSites.notes, ...new Explainer(plan, ranges).notes()]);
}
