// The whole-program pass over raw addresses. It runs before the optimiser, while the expressions that
// the hooks have recorded still exist, and not at all on a program that takes no object's address.

import binaryen from "binaryen";
import type { Boundary } from "../../../host/bindings/boundary.js";
import { Routine } from "../../expand/graph.js";
import { lift, type CallResolver } from "../../expand/lift.js";
import { findMarkers } from "../../expand/program.js";
import { exportsOf, functionsOf, raw, rawText } from "../../expand/raw.js";
import { readSegments } from "../../expand/tables.js";
import { readTree } from "../../expand/tree.js";
import type { Emitter } from "../emitter.js";
import { AddressFlow, type HostBoundary } from "./flow.js";
import { RawGuards } from "./guards.js";

function readRoutines(module: binaryen.Module): Map<string, Routine> {
  const routines = new Map(functionsOf(module).filter((info) => !info.module).map((info) => {
    const reference = module.getFunction(info.name);
    const body = readTree(info.name, info.body, (other) => raw("FunctionSetBody", reference, other));
    return [info.name, new Routine(info, reference, body)];
  }));
  const markers = findMarkers(module);
  const tabled = readSegments(module).flatMap((segment) => segment.functions).flatMap((name) => routines.get(name) ?? []);
  const resolveCall: CallResolver = ({ kind, expression }) => {
    if (kind === "CallIndirect") {
      return tabled.filter(({ info }) => info.params === raw("CallIndirectGetParams", expression) && info.results === raw("CallIndirectGetResults", expression));
    }
    const name = rawText("CallGetTarget", expression);
    return routines.has(name) ? [routines.get(name)!] : (markers.get(name) ?? "foreign");
  };
  for (const routine of routines.values()) {
    lift(routine, resolveCall);
    for (const call of routine.instructions()) for (const callee of call.callees) callee.callers.push(call);
  }
  return routines;
}

function findHostBoundary(module: binaryen.Module, routines: ReadonlyMap<string, Routine>, boundary: Boundary): HostBoundary {
  const entries = exportsOf(module).flatMap(({ name, kind, value }) => {
    const routine = kind === binaryen.ExternalFunction ? routines.get(value) : undefined;
    return routine ? [{ routine, params: boundary.exports.find((entry) => entry.name === name)?.params ?? [] }] : [];
  });
  return {
    exported: new Set(entries.map(({ routine }) => routine)),
    pointerParams: new Set(entries.flatMap(({ routine, params }) => routine.params.filter((_, index) => params[index]?.name === "usize"))),
  };
}

export function guardRawAddresses(emit: Emitter, module: binaryen.Module, boundary: Boundary): void {
  if (emit.rawSites.sources.size === 0) return;
  const routines = readRoutines(module);
  const host = findHostBoundary(module, routines, boundary);
  const guards = new RawGuards(emit, emit.rawSites, new AddressFlow([...routines.values()], emit.rawSites, host));
  for (const routine of routines.values()) guards.insert(routine, host.exported.has(routine));
}
