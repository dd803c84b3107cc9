// What an object holds, for the few functions that learn its type id only at run time.

import { OBJECT, TOTAL_OVERHEAD } from "../rt/common";

@inline export function payloadBytes(object: usize): usize {
  return changetype<OBJECT>(object - TOTAL_OVERHEAD).rtSize;
}

@inline export function typeIdOf(object: usize): u32 {
  return changetype<OBJECT>(object - TOTAL_OVERHEAD).rtId;
}

/** build/frontend/static-data.ts writes the table of these. */
export const enum Shape {
  NoReferences,
  AllReferences,
  ReferenceFields,
  ArrayOfReferences,
}

/** The build supplies the body, once it knows every class. */
@external("ebb:build", "shapeOf")
export declare function shapeOf(typeId: u32): Shape;
