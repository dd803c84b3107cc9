// Tail calls. A caller normally keeps its arguments alive, but one that makes a tail call is gone. So
// the callee adopts those parameters, holding them in its own frame, which starts where the caller's did.
// No safepoint lies between the call and the callee's first spill.

import type { Routine, Value } from "../ir/graph.js";
import { readsReturnedBases } from "./bases.js";
import { isExact, mayHoldAddress } from "./kinds.js";
import { refuse } from "../ir/refusal.js";

const ADVICE = "declare such values with the `reference` or `integer` marker";

function tailCallsOf(routine: Routine): Value[] {
  return routine.instructions().filter((value) => value.isTailCall);
}

export function adoptTailArguments(routines: readonly Routine[]): void {
  for (const routine of routines) {
    for (const { operands, callees } of tailCallsOf(routine)) {
      for (const callee of callees) {
        for (const param of callee.params.filter((_, i) => mayHoldAddress(operands[i]))) {
          if (!isExact(param)) {
            refuse(
              routine.name,
              `makes a tail call to ${callee.name}, whose parameter ${param.local} may be a reference but also an interior pointer or a number; ${ADVICE}`,
            );
          }
          param.isAdopted = true;
        }
      }
    }
  }
}

/** The base of an inexact result is handed over as a function returns, and after a tail call it never does. */
export function refuseInexactTailResults(routines: readonly Routine[]): void {
  for (const routine of routines) {
    if (tailCallsOf(routine).length > 0 && routine.callers.some(readsReturnedBases)) {
      refuse(
        routine.name,
        `makes a tail call, and its result may be a reference but also an interior pointer or a number; ${ADVICE}`,
      );
    }
  }
}
