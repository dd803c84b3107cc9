// The function tables: who is in them, and keeping them valid when those functions change type.

import binaryen from "assemblyscript/binaryen";
import { type Expression, exportsOf, raw, rawText } from "./binaryen-api.js";
import { refuse } from "./refusal.js";

/** Starts the name of an import that only the host calls, as build/frontend/boundary/host-calls.ts describes. */
export const STAND_IN_PREFIX = "~ebb/stand-in/";

export const isStandIn = (name: string): boolean => name.startsWith(STAND_IN_PREFIX);

export interface Segment {
  readonly name: string;
  readonly functions: string[];
  /** Absent for a passive segment. */
  readonly place?: { readonly table: string; readonly offset: Expression };
}

export function readSegments(module: binaryen.Module): Segment[] {
  return Array.from({ length: module.getNumElementSegments() }, (_, index) => {
    const segment = module.getElementSegmentByIndex(index);
    const name = rawText("ElementSegmentGetName", segment);
    const functions = Array.from({ length: raw("ElementSegmentGetLength", segment) }, (_, i) =>
      rawText("ElementSegmentGetData", segment, i),
    );
    if (functions.includes("")) refuse(`element segment ${name}`, "null entries are not supported");
    if (raw("ElementSegmentIsPassive", segment)) return { name, functions };
    const place = {
      table: rawText("ElementSegmentGetTable", segment),
      offset: raw("ElementSegmentGetOffset", segment),
    };
    return { name, functions, place };
  });
}

/** A segment records the type of each of its functions, and can only be replaced whole. */
export function rebuildSegments(module: binaryen.Module): void {
  for (const { name, functions, place } of readSegments(module)) {
    module.removeElementSegment(name);
    if (place) module.addActiveElementSegment(place.table, name, functions, place.offset);
    else module.addPassiveElementSegment(name, functions);
  }
}

export function refuseSharedTables(module: binaryen.Module): void {
  const reason =
    "the host could call into the program through it without leaving its safe region; export the functions instead";
  for (const { name, kind } of exportsOf(module)) {
    if (kind === binaryen.ExternalTable) refuse(`exported table ${name}`, reason);
  }
  for (let i = 0; i < module.getNumTables(); i++) {
    const table = binaryen.getTableInfo(module.getTableByIndex(i));
    if (table.module) refuse(`imported table ${table.base}`, reason);
  }
}
