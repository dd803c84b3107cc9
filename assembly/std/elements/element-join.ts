// Joins the elements of an `Array` or `StaticArray` into a string. See elements.ts for `base`.

import { OBJECT_MAXSIZE } from "../rt/common";
import { E_ALLOCATION_TOO_LARGE } from "../util/error";
import { joinBooleanArray, joinFloatArray, joinIntegerArray } from "../util/string";
import { bytesOf, readElement, writeElement } from "./elements";
import { ReferenceStore } from "./reference-store";

export function joinElements<T>(base: usize, length: i32, separator: string): string {
  let joined = "";
  if (isString<T>()) joined = joinStrings(base, length, separator);
  else if (isReference<T>()) joined = joinObjects<T>(base, length, separator);
  else if (isBoolean<T>()) joined = joinBooleanArray(base, length, separator);
  else if (isInteger<T>()) joined = joinIntegerArray<T>(base, length, separator);
  else if (isFloat<T>()) joined = joinFloatArray<T>(base, length, separator);
  else ERROR("Elements of this type cannot be joined.");
  __ebb_keep(base);
  return joined;
}

function joinObjects<T>(base: usize, length: i32, separator: string): string {
  const texts = changetype<usize>(ReferenceStore.withSlots(length));
  for (let index = 0; index < length; index++) {
    const element = readElement<T>(base, index);
    if (changetype<usize>(element) != 0) writeElement<string>(texts, index, changetype<nonnull<T>>(element).toString());
  }
  return joinStrings(texts, length, separator);
}

/** A null element reads as the empty string. */
function joinStrings(base: usize, length: i32, separator: string): string {
  if (length == 0) return "";
  let units = <u64>separator.length * <u64>(length - 1);
  for (let index = 0; index < length; index++) {
    const part = readElement<string>(base, index);
    if (changetype<usize>(part) != 0) units += <u64>part.length;
  }
  if (units > <u64>(OBJECT_MAXSIZE >>> 1)) throw new Error(E_ALLOCATION_TOO_LARGE);

  const joined = changetype<string>(__new(bytesOf<u16>(<i32>units), idof<string>()));
  let written = 0;
  for (let index = 0; index < length; index++) {
    if (index > 0) written = append(joined, written, separator);
    const part = readElement<string>(base, index);
    if (changetype<usize>(part) != 0) written = append(joined, written, part);
  }
  return joined;
}

/** Cuts `part` to fit, since another thread may have put in a longer one after the measuring. */
@inline function append(joined: string, written: i32, part: string): i32 {
  const units = min(part.length, joined.length - written);
  if (units > 0)
    memory.copy(changetype<usize>(joined) + bytesOf<u16>(written), changetype<usize>(part), bytesOf<u16>(units));
  return written + units;
}
