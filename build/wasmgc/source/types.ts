// Questions about WasmGC types. Binaryen gives equivalent recursion groups the same numbers, so `===` compares them.

import binaryen from "assemblyscript/binaryen";
import { raw } from "../../ir/binaryen-api.js";
import { peek } from "./unlisted.js";

export type Type = binaryen.Type;
export type HeapType = number;

export const [ANY, EQ, I31, STRUCT, ARRAY, EXTERN, FUNC] = ["Any", "Eq", "I31", "Struct", "Array", "Ext", "Func"].map(
  (name): HeapType => raw(`HeapType${name}`),
);
const NO_FUNC = raw("HeapTypeNofunc");
export const NUMBER_NAMES = new Map(
  (["i32", "i64", "f32", "f64", "v128"] as const).map((name) => [binaryen[name], name]),
);

const components = new Map<Type, Type[]>([[binaryen.unreachable, []]]);

/** The types of the values: none, one, or those of a tuple. */
export function valuesOf(type: Type): Type[] {
  if (!components.has(type)) components.set(type, binaryen.expandType(type));
  return components.get(type)!;
}

export const isTuple = (type: Type): boolean => valuesOf(type).length > 1;
export const isReference = (type: Type): boolean => valuesOf(type).length === 1 && !NUMBER_NAMES.has(type);
export const isNullable = (type: Type): boolean => Boolean(raw("TypeIsNullable", type));
export const heapTypeOf = (type: Type): HeapType => raw("TypeGetHeapType", type);
export const referenceTo = (heap: HeapType, nullable: boolean): Type => raw("TypeFromHeapType", heap, Number(nullable));

export const isDefined = (heap: HeapType): boolean => !raw("HeapTypeIsBasic", heap);
export const isBottom = (heap: HeapType): boolean => Boolean(raw("HeapTypeIsBottom", heap));
export const isArray = (heap: HeapType): boolean => Boolean(raw("HeapTypeIsArray", heap));
export const isSubtype = (heap: HeapType, of: HeapType): boolean => Boolean(raw("HeapTypeIsSubType", heap, of));
export const isFunction = (type: Type): boolean =>
  isReference(type) && raw("HeapTypeGetBottom", heapTypeOf(type)) === NO_FUNC;
/** A reference that is not a function's number. */
export const isObject = (type: Type): boolean => isReference(type) && !isFunction(type);

/** A defined type and its declared supertypes, from the nearest. */
export function lineageOf(heap: HeapType): HeapType[] {
  const lineage: HeapType[] = [];
  for (let type = heap; type; type = peek("HeapType", "Supertype", type)) lineage.push(type);
  return lineage;
}

export interface Signature {
  readonly params: Type[];
  readonly results: Type[];
}

export const signatureOf = (heap: HeapType): Signature => ({
  params: valuesOf(raw("SignatureTypeGetParams", heap)),
  results: valuesOf(raw("SignatureTypeGetResults", heap)),
});

export interface DeclaredField {
  readonly type: Type;
  /** Present for i8 and i16. */
  readonly packedBytes?: number;
  readonly isMutable: boolean;
}

const PACKED_BYTES = new Map([
  [raw("PackedTypeInt8"), 1],
  [raw("PackedTypeInt16"), 2],
]);

/** An array has one, which is its element. */
export function fieldsOf(heap: HeapType): DeclaredField[] {
  const [owner, part] = isArray(heap) ? ["ArrayType", "Element"] : ["StructType", "Field"];
  return Array.from({ length: isArray(heap) ? 1 : raw("StructTypeGetNumFields", heap) }, (_, index) => ({
    type: raw(`${owner}Get${part}Type`, heap, index),
    packedBytes: PACKED_BYTES.get(raw(`${owner}Get${part}PackedType`, heap, index)),
    isMutable: Boolean(raw(`${owner}Is${part}Mutable`, heap, index)),
  }));
}

/** Every reference becomes an i32. A tuple becomes nothing: see `Body.pass`. */
export function lowered(type: Type): Type {
  return isTuple(type) ? binaryen.none : isReference(type) ? binaryen.i32 : type;
}
