// Lets a test choose a container and run numbered operations on it. Builds for either runtime.

import { ARRAY_OPERATIONS, ArraySubject, STATIC_ARRAY_OPERATIONS, StaticArraySubject } from "./array-subjects";
import { Box, Cell, Subject } from "./samples";
import { MapSubject, SetSubject, TABLE_OPERATIONS } from "./table-subjects";

let subject: Subject | null = null;

function choose(chosen: Subject, operations: i32): i32 {
  subject = chosen;
  return operations;
}

// Each of these starts on an empty container and returns how many operations it has.
export function arrayOfU8(): i32 {
  return choose(new ArraySubject<u8>(), ARRAY_OPERATIONS);
}
export function arrayOfI32(): i32 {
  return choose(new ArraySubject<i32>(), ARRAY_OPERATIONS);
}
export function arrayOfF64(): i32 {
  return choose(new ArraySubject<f64>(), ARRAY_OPERATIONS);
}
export function arrayOfStrings(): i32 {
  return choose(new ArraySubject<string>(), ARRAY_OPERATIONS);
}
export function arrayOfNullableObjects(): i32 {
  return choose(new ArraySubject<Box | null>(), ARRAY_OPERATIONS);
}
export function arrayOfUnmanaged(): i32 {
  return choose(new ArraySubject<Cell>(), ARRAY_OPERATIONS);
}
export function staticArrayOfBools(): i32 {
  return choose(new StaticArraySubject<bool>(), STATIC_ARRAY_OPERATIONS);
}
export function staticArrayOfF32(): i32 {
  return choose(new StaticArraySubject<f32>(), STATIC_ARRAY_OPERATIONS);
}
export function staticArrayOfObjects(): i32 {
  return choose(new StaticArraySubject<Box>(), STATIC_ARRAY_OPERATIONS);
}
export function mapFromStringsToObjects(): i32 {
  return choose(new MapSubject<string, Box>(), TABLE_OPERATIONS);
}
export function mapFromNullableObjectsToF64(): i32 {
  return choose(new MapSubject<Box | null, f64>(), TABLE_OPERATIONS);
}
export function mapFromI64ToStrings(): i32 {
  return choose(new MapSubject<i64, string>(), TABLE_OPERATIONS);
}
export function mapFromI16ToU8(): i32 {
  return choose(new MapSubject<i16, u8>(), TABLE_OPERATIONS);
}
export function setOfI32(): i32 {
  return choose(new SetSubject<i32>(), TABLE_OPERATIONS);
}
export function setOfF32(): i32 {
  return choose(new SetSubject<f32>(), TABLE_OPERATIONS);
}
export function setOfNullableStrings(): i32 {
  return choose(new SetSubject<string | null>(), TABLE_OPERATIONS);
}
export function setOfUnmanaged(): i32 {
  return choose(new SetSubject<Cell>(), TABLE_OPERATIONS);
}

export function apply(operation: i32, number: i32, a: i32, b: i32, c: i32): i32 {
  return subject!.apply(operation, number, a, b, c);
}

export function size(): i32 {
  return subject!.size();
}

export function digest(): i32 {
  return subject!.digest();
}
