// The part of the manifest that gives the source types of what a program exports and imports.

export interface ValueType {
  /** As asc prints it: `i32`, `bool`, `void`, `~lib/string/String | null`. An unmanaged class is `usize`. */
  name: string;
  /** Present if the value is a reference. */
  typeId?: number;
  nullable?: true;
}

export interface Parameter extends ValueType {
  label: string;
}

export interface FunctionType {
  params: Parameter[];
  /** An export that is called with fewer than all of its parameters needs ARGUMENT_COUNT_EXPORT first. */
  requiredParams: number;
  result: ValueType;
}

export const ARGUMENT_COUNT_EXPORT = "__setArgumentsLength";

export interface ExportedFunction extends FunctionType {
  name: string;
}

export interface ImportedFunction extends FunctionType {
  module: string;
  name: string;
  /** The body given by `@external.js`. */
  code?: string;
}

export interface ExportedVariable {
  name: string;
  type: ValueType;
  mutable: boolean;
  /** For a variable that is not a Wasm global: the exported functions that stand in for it. */
  accessors?: { get: string; set: string };
}

export interface Field {
  name: string;
  offset: number;
  type: ValueType;
}

/** How the objects of one class cross. `bytes` is the payload's size, and `subtypes` includes the class itself. */
export type Shape =
  | { kind: "string" }
  | { kind: "buffer" }
  | { kind: "typedArray"; bytes: number; view: string }
  | { kind: "array"; bytes: number; element: ValueType; backingTypeId: number }
  | { kind: "staticArray"; element: ValueType }
  | { kind: "record"; bytes: number; fields: Field[]; subtypes: number[] }
  /** A `Thread` has a `result`. */
  | { kind: "instance"; subtypes: number[]; result?: ValueType };

/** For a program whose functions the host can hold. */
export interface HostCalls {
  /** How many have a stand-in. */
  entries: number;
  /** The program's own functions are in the slots from `firstSlot` up to `size`. */
  table?: { firstSlot: number; size: number; isExported: boolean; isImported: boolean };
}

/** The optimiser may have dropped an import that is listed here. */
export interface Boundary {
  exports: ExportedFunction[];
  variables: ExportedVariable[];
  /** Each member is a Wasm global named `Enum.Member`. */
  enums: { name: string; members: string[] }[];
  imports: ImportedFunction[];
  /** By type id, for each class that can cross. */
  shapes: Record<number, Shape>;
  /** The type for blocks of handles. Present if any shape is an instance. */
  handleBlockTypeId?: number;
  /** Indexed by type id. */
  typeNames: string[];
  hostCalls?: HostCalls;
  /** The export that `--exportStart` asked for, and whether the top-level code calls the exported `main` itself. */
  start?: { name: string; callsMain: boolean };
}

/** For a module from another compiler, whose values all cross as they are. */
export const RAW_BOUNDARY: Boundary = { exports: [], variables: [], enums: [], imports: [], shapes: {}, typeNames: [] };

/** An export takes such an argument as the handle's slot, and loads the reference itself. */
export function crossesAsHandle({ shapes }: Boundary, { typeId }: ValueType): boolean {
  return typeId !== undefined && shapes[typeId].kind === "instance";
}

/** `assembly/index/Box<~lib/string/String>` becomes `Box<String>`. */
export function shortName(typeName: string): string {
  return typeName.replace(/[^<>(),|]*\//g, "");
}
