// Reads the whole module into graphs, and orders its functions by who calls whom.

import binaryen from "assemblyscript/binaryen";
import { type Marker, MARKER_MODULE, MARKERS } from "../../abi/markers.js";
import { Routine } from "./graph.js";
import { lift } from "./lift.js";
import { functionsOf, raw, rawText } from "./binaryen-api.js";
import { refuse } from "./refusal.js";
import { readSegments } from "./tables.js";
import { type Node, readTree } from "./tree.js";

export interface Program {
  readonly byName: ReadonlyMap<string, Routine>;
  /** Callees come before their callers, except within a cycle. */
  readonly routines: readonly Routine[];
  /** Functions share a set if each can reach the other. */
  readonly cycleOf: ReadonlyMap<Routine, ReadonlySet<Routine>>;
}

/** The imported markers, by their name inside the module. */
export function findMarkers(module: binaryen.Module): Map<string, Marker> {
  const markers = new Map<string, Marker>();
  for (const { name, module: from, base, params, results } of functionsOf(module)) {
    if (from !== MARKER_MODULE) continue;
    if (!base || !Object.hasOwn(MARKERS, base))
      refuse(`${from}.${base}`, `unknown marker; the markers are ${Object.keys(MARKERS).join(", ")}`);
    const signature = MARKERS[base as Marker];
    if (params !== integers(signature.params) || results !== integers(Number(signature.returns))) {
      refuse(
        `${from}.${base}`,
        `must take ${signature.params} i32 and return ${signature.returns ? "an i32" : "nothing"}`,
      );
    }
    markers.set(name, base as Marker);
  }
  return markers;
}

export function integers(count: number): binaryen.Type {
  return binaryen.createType(new Array<binaryen.Type>(count).fill(binaryen.i32));
}

export function readProgram(module: binaryen.Module, markers: ReadonlyMap<string, Marker>): Program {
  const byName = new Map<string, Routine>();
  for (const info of functionsOf(module)) {
    if (info.module) continue;
    const reference = module.getFunction(info.name);
    const body = readTree(info.name, info.body, (other) => raw("FunctionSetBody", reference, other));
    byName.set(info.name, new Routine(info, reference, body));
  }

  /** By table and type. No instruction can change a table, so its segments tell what is in it. */
  const tabled = new Map<string, Set<Routine>>();
  for (const { functions, place } of readSegments(module)) {
    for (const name of functions) {
      const routine = byName.get(name) ?? refuse(name, "a marker can only be called directly, not put in a table");
      const key = `${place?.table} ${routine.info.params} ${routine.info.results}`;
      routine.inTable = true;
      tabled.set(key, (tabled.get(key) ?? new Set<Routine>()).add(routine));
    }
  }
  const targets = new Map([...tabled].map(([key, routines]) => [key, [...routines]]));

  const resolveCall = ({ kind, expression }: Node): Marker | Routine[] | "foreign" => {
    if (kind === "CallIndirect") {
      const params = raw("CallIndirectGetParams", expression);
      const results = raw("CallIndirectGetResults", expression);
      return targets.get(`${rawText("CallIndirectGetTable", expression)} ${params} ${results}`) ?? [];
    }
    const name = rawText("CallGetTarget", expression);
    const callee = byName.get(name);
    return callee ? [callee] : (markers.get(name) ?? "foreign");
  };
  for (const routine of byName.values()) {
    lift(routine, resolveCall);
    for (const call of routine.instructions()) for (const callee of call.callees) callee.callers.push(call);
  }

  const cycleOf = findCycles([...byName.values()]);
  return { byName, routines: [...cycleOf.keys()], cycleOf };
}

/** Tarjan's strongly connected components, which are completed callees first. */
function findCycles(routines: Routine[]): Map<Routine, Set<Routine>> {
  const cycleOf = new Map<Routine, Set<Routine>>();
  const open: Routine[] = [];
  const depthOf = new Map<Routine, number>();

  /** Returns the lowest position in `open` that the function reaches. */
  const visit = (routine: Routine): number => {
    if (cycleOf.has(routine)) return Infinity;
    const known = depthOf.get(routine);
    if (known !== undefined) return known;
    const depth = open.push(routine) - 1;
    depthOf.set(routine, depth);
    let lowest = depth;
    for (const callee of new Set(routine.instructions().flatMap((call) => call.callees)))
      lowest = Math.min(lowest, visit(callee));
    if (lowest === depth) {
      const cycle = new Set(open.splice(depth));
      for (const member of cycle) cycleOf.set(member, cycle);
    }
    return lowest;
  };
  routines.forEach(visit);
  return cycleOf;
}
