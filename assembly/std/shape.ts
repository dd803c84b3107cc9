// What an object holds, for the few functions that learn its type id only at run time.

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
