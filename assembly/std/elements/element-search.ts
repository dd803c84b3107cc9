// Finds a value among the elements of an `Array` or `StaticArray`. See elements.ts for `base`.

import { readElement, resolveBound } from "./elements";

export function firstIndexOf<T>(base: usize, length: i32, value: T, fromIndex: i32): i32 {
  for (let index = resolveBound(fromIndex, length); index < length; index++) {
    if (readElement<T>(base, index) == value) return index;
  }
  return -1;
}

export function lastIndexOf<T>(base: usize, length: i32, value: T, fromIndex: i32): i32 {
  for (let index = fromIndex < 0 ? length + fromIndex : min(fromIndex, length - 1); index >= 0; index--) {
    if (readElement<T>(base, index) == value) return index;
  }
  return -1;
}

/** Unlike `firstIndexOf`, this finds NaN. */
export function includesFloat<T>(base: usize, length: i32, value: T, fromIndex: i32): bool {
  if (!isNaN<T>(value)) return firstIndexOf<T>(base, length, value, fromIndex) >= 0;
  for (let index = resolveBound(fromIndex, length); index < length; index++) {
    if (isNaN<T>(readElement<T>(base, index))) return true;
  }
  return false;
}
