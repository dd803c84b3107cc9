// Functions that only the front end calls, from the code it generates for literals and raw accesses.

import { OBJECT_MAXSIZE } from "../rt/common";
import { REACH_VIEW } from "./layout";
import { copyReferences } from "./raw-slots";
import { ReferenceStore } from "./reference-store";
import { Shape, payloadBytes, shapeOf, typeIdOf } from "./shape";

@global @unsafe @external("ebb:markers", "integer")
export declare function __ebb_integer(value: usize): usize;

/** The fields that every `Array` starts with. */
@unmanaged class ArrayFields {
  buffer: u32;
  dataStart: usize;
  byteLength: i32;
  length: i32;
}

/** Leaves `dataStart` null. */
@inline function arrayAround(backing: usize, bytes: usize, length: i32, id: u32): usize {
  const array = __ebb_alloc(offsetof<ArrayFields>(), id);
  __ebb_store(array, offsetof<ArrayFields>("buffer"), backing);
  changetype<ArrayFields>(array).byteLength = <i32>bytes;
  changetype<ArrayFields>(array).length = length;
  return array;
}

// The next three stand in for `__newArray`. `data`, unless null, holds the first values of the elements.

@global
export function __ebb_newValueArray(length: i32, alignLog2: usize, id: u32, data: usize = 0): usize {
  const bytes = (<usize>length) << alignLog2;
  const buffer = __new(bytes, idof<ArrayBuffer>());
  if (data) memory.copy(buffer, data, bytes);
  const array = arrayAround(buffer, bytes, length, id);
  changetype<ArrayFields>(array).dataStart = buffer;
  return array;
}

@global
export function __ebb_newReferenceArray(length: i32, alignLog2: usize, id: u32, data: usize = 0): usize {
  const bytes = (<usize>length) << alignof<usize>();
  const slots = __new(bytes, idof<ReferenceStore>());
  if (data && length) copyReferences(slots, data, length);
  return arrayAround(slots, bytes, length, id);
}

@global
export function __ebb_newAnyArray(length: i32, alignLog2: usize, id: u32, data: usize = 0): usize {
  return shapeOf(id) == Shape.ArrayOfReferences
    ? __ebb_newReferenceArray(length, alignLog2, id, data)
    : __ebb_newValueArray(length, alignLog2, id, data);
}

/** A number field of `holder`, which may point into memory that `holder` keeps alive. */
@global
export function __ebb_ownedPointer(holder: usize, offset: usize): usize {
  return __ebb_derive(holder, load<usize>(holder + offset));
}

/** Where the elements start, in a typed array, a `DataView` or an `Array` of anything. */
@global
export function __ebb_dataStart(array: usize): usize {
  if (shapeOf(typeIdOf(array)) == Shape.ArrayOfReferences) return __ebb_load(array, offsetof<ArrayFields>("buffer"));
  return __ebb_derive(array, changetype<ArrayFields>(array).dataStart);
}

/** Keeps an object at its address for as long as it lives. */
@global
export function __ebb_holdInPlace(object: usize): void {
  __ebb_hold(object, 0);
}

/** For a buffer that is getting one more view. */
@global
export function __ebb_shareBuffer(buffer: usize): usize {
  __ebb_hold(buffer, <i32>REACH_VIEW);
  return buffer;
}

/** Adds the size of a template literal's piece to a total, which stops at a size that `__new` rejects. */
@global
export function __ebb_measurePiece(total: usize, piece: usize): usize {
  return piece ? min(total + payloadBytes(piece), OBJECT_MAXSIZE) : total;
}

/** Returns the offset for the next piece. */
@global
export function __ebb_writePiece(text: usize, offset: usize, piece: usize): usize {
  if (!piece) return offset;
  const bytes = payloadBytes(piece);
  memory.copy(text + offset, piece, bytes);
  return offset + bytes;
}
