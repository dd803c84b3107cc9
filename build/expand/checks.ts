// Chooses the instructions that are checked as they run, and writes the calls of
// assembly/collector/verify/accesses.ts that go around each.

import binaryen from "assemblyscript/binaryen";
import { refuseMisplacedInitialisers } from "../analyse/initialisers.js";
import type { Entry } from "../analyse/kinds.js";
import { findSlotAccesses, isOnlyTested, type Slots } from "../analyse/plain-accesses.js";
import { blocksInSafeRegions } from "../analyse/safe-regions.js";
import { findUntracedStores, storedReferences } from "../analyse/untraced-stores.js";
import { accessesOf } from "../ir/accesses.js";
import type { Expression } from "../ir/binaryen-api.js";
import type { Routine, Value } from "../ir/graph.js";
import { type Code, hasResult, type Node } from "../ir/tree.js";
import type { CollectorFunction, Operand, Runtime } from "./emit/runtime.js";

const CHECKED_MARKERS = new Set<Value["operation"]>(["load", "store", "compare_exchange", "copy", "fill"]);

/** A check asks the collector, which a thread in a safe region must not. */
function outsideSafeRegions(routine: Routine): Value[] {
  const startsSafe = blocksInSafeRegions(routine);
  return routine.blocks.flatMap((block) => {
    let isSafe = startsSafe.has(block);
    return block.instructions.filter(({ operation }) => {
      if (operation === "safe_enter" || operation === "safe_leave") isSafe = operation === "safe_enter";
      return !isSafe;
    });
  });
}

/** Refuses what is bound to break a rule. Returns what looks as if it does, or with `checksAll` whatever could. */
export function chooseChecks(
  routines: readonly Routine[],
  entries: readonly Entry[],
  slots: Slots,
  checksAll: boolean,
): Set<Value> {
  const suspects = new Set([...findUntracedStores(routines), ...findSlotAccesses(routines, entries, slots)]);
  refuseMisplacedInitialisers(routines, slots.types);
  if (!checksAll && suspects.size === 0) return suspects;
  const reachesMemory = (value: Value): boolean =>
    CHECKED_MARKERS.has(value.operation) || (accessesOf(value).length > 0 && !isOnlyTested(value));
  return new Set(
    routines.flatMap(outsideSafeRegions).filter((value) => suspects.has(value) || (checksAll && reachesMemory(value))),
  );
}

/** `operands` read the values of the instruction's own. */
export function checksAround(runtime: Runtime, value: Value, operands: Operand[]): { before: Code; after: Code } {
  const { module } = runtime;
  const { i32 } = module;
  const [first, second, third] = operands;
  const check = (name: CollectorFunction, ...given: Expression[]): Expression =>
    module.call(runtime.imported(name), given, binaryen.none);
  const only = (call: Expression): { before: Code; after: Code } => ({ before: [call], after: [] });
  switch (value.operation) {
    case "load":
      return only(check("check_load", i32.add(first(), second())));
    case "store":
      return only(check("check_store", i32.add(first(), second()), third(), i32.const(1)));
    case "compare_exchange":
      return only(check("check_store", first(), third(), i32.const(1)));
    case "fill":
      return only(check("check_store", first(), second(), third()));
    case "copy":
      return only(check("check_copy", first(), second(), third()));
  }
  const ranges = (writesOnly: boolean): Code =>
    accessesOf(value)
      .filter(({ isWrite }) => isWrite || !writesOnly)
      .map(({ isWrite, pointer, offset, bytes }) =>
        check(
          isWrite ? "check_write" : "check_read",
          i32.add(operands[pointer](), i32.const(offset)),
          bytes === undefined ? third() : i32.const(bytes),
        ),
      );
  const escapes = storedReferences(value).map((index) => check("check_untraced", operands[index]()));
  return { before: [...escapes, ...ranges(false)], after: hasResult(value.node as Node) ? [] : ranges(true) };
}
