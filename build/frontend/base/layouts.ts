// Describes each class to the collector: where its references are, and whether it moves or carries a hash.

import type { Class, FunctionPrototype, Program, Property, Type } from "assemblyscript";
import {
  TYPE_HASHED,
  TYPE_MOBILE,
  TYPE_RAW_BUFFER,
  TYPE_REFERENCE_ARRAY,
  TYPE_VIEW,
  TYPE_WEAK,
} from "../../../assembly/layout/heap.js";
import type { TypeLayout } from "../../../abi/manifest.js";
import { fieldsOf } from "../adapter/compiler-state.js";
import { OWN_NAMES, isDataView } from "../adapter/names.js";

/** The end of its name, which starts with the path that the library was imported by. */
const EPHEMERON = "assembly/library/weak/ephemeron/Ephemeron";

/** A function's `_env` is declared as a number, but the stock collector traces it. */
export function holdsReference(field: Property): boolean {
  if (field.type.isManaged) return true;
  return field.name === "_env" && field.getBoundClassOrInterface()?.prototype === field.program.functionPrototype;
}

/** Whether this is an `Array` of managed values, whose elements live in a movable `ReferenceStore`. */
export function isArrayOfReferences(owner: Class): boolean {
  return owner.getTypeArgumentsTo(owner.program.arrayPrototype)?.[0].isManaged ?? false;
}

export function isAllReferences(owner: Class): boolean {
  if (owner.prototype.internalName === OWN_NAMES.referenceStore) return true;
  return owner.getTypeArgumentsTo(owner.program.staticArrayPrototype)?.[0].isManaged ?? false;
}

/** Whether it starts with a buffer and a `dataStart` in that: a typed array, a `DataView` or an `Array` of numbers. */
export function isView(owner: Class | null): boolean {
  if (!owner || isArrayOfReferences(owner)) return false;
  const { arrayBufferViewInstance, arrayPrototype } = owner.program;
  const isRoot = owner === arrayBufferViewInstance || owner.prototype === arrayPrototype;
  return isRoot || isDataView(owner) || isView(owner.base);
}

function isEphemeron(owner: Class | null): boolean {
  return owner !== null && (owner.internalName.endsWith(EPHEMERON) || isEphemeron(owner.base));
}

export function referenceOffsets(owner: Class): number[] {
  // An interface's fields have no offset.
  const offsets = fieldsOf(owner)
    .filter(holdsReference)
    .map((field) => field.memoryOffset)
    .filter((at) => at >= 0);
  return [...new Set(offsets)].sort((a, b) => a - b);
}

/** Where arrays grow ahead, `dataStart` holds a successor: see assembly/std/elements/large-backing.ts. */
export function tracedOffsets(owner: Class, growsAhead: boolean): number[] {
  const successor = growsAhead && isArrayOfReferences(owner) ? [owner.offsetof("dataStart")] : [];
  return [...referenceOffsets(owner), ...successor].sort((a, b) => a - b);
}

/** Containers hash keys through `identityHashOf<T>`, so its instances list the static types of all keys. */
function hashedTypes(program: Program): Type[] {
  const { instances } = program.lookup("identityHashOf") as FunctionPrototype;
  return [...(instances?.values() ?? [])].flatMap((instance) => instance.typeArguments ?? []);
}

function canBeKey(candidate: Class, key: Type): boolean {
  const { program } = candidate;
  if (key.getSignature()) return candidate.prototype === program.functionPrototype;
  const keyClass = key.getClass();
  return keyClass !== null && (keyClass === program.objectInstance || candidate.isAssignableTo(keyClass));
}

/** Indexed by type id. */
export function classesOf(program: Program): Class[] {
  return [...program.managedClasses.values()];
}

export function layoutsOf(program: Program, buffersMove = true, growsAhead = false): TypeLayout[] {
  const keys = hashedTypes(program);
  return classesOf(program).map((owner): TypeLayout => {
    if (owner === program.arrayBufferInstance)
      return { flags: TYPE_RAW_BUFFER | (buffersMove ? TYPE_MOBILE : 0), references: [] };
    const flags = TYPE_MOBILE | (keys.some((key) => canBeKey(owner, key)) ? TYPE_HASHED : 0);
    if (isAllReferences(owner)) return { flags: TYPE_REFERENCE_ARRAY | flags, references: [] };
    const kind = isEphemeron(owner) ? TYPE_WEAK : isView(owner) ? TYPE_VIEW : 0;
    return { flags: flags | kind, references: tracedOffsets(owner, growsAhead) };
  });
}
