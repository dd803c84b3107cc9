// `StaticArray<T>` for a moving heap. It replaces the standard library's and keeps its API.
// The payload is the elements, so the object's own address is their `base`.

import { backingOf, isValidLength, lengthWithin } from "./ebb/array-backing";
import { joinElements } from "./ebb/element-join";
import { firstIndexOf, includesFloat, lastIndexOf } from "./ebb/element-search";
import {
  bytesOf,
  capacityOf,
  copyElementsWithin,
  fillElements,
  moveElements,
  readElement,
  rejectHole,
  resolveBound,
  reverseElements,
  writeElement,
} from "./ebb/elements";
import { E_INDEXOUTOFRANGE, E_INVALIDLENGTH } from "./util/error";

/** A new `U`, which is either kind of array of `T`. */
@inline function newArrayLike<T, U>(length: i32): U {
  if (isArray<U>()) {
    if (sizeof<valueof<U>>() != sizeof<T>() || isManaged<valueof<U>>() != isManaged<T>())
      ERROR("'U' must hold elements of type T.");
    return changetype<U>(new Array<T>(length));
  } else {
    if (idof<U>() != idof<StaticArray<T>>()) ERROR("'U' must be Array<T> or StaticArray<T>.");
    return changetype<U>(new StaticArray<T>(length));
  }
}

@inline function baseOfArrayLike<T, U>(array: U): usize {
  return isArray<U>() ? backingOf<T>(changetype<Array<T>>(array)) : changetype<usize>(array);
}

@final
export class StaticArray<T> {
  [key: number]: T;

  static fromArray<T>(source: Array<T>): StaticArray<T> {
    const backing = backingOf<T>(source);
    const length = lengthWithin<T>(source, backing);
    const copy = new StaticArray<T>(length);
    moveElements<T>(changetype<usize>(copy), 0, backing, 0, length);
    return copy;
  }

  /** @deprecated Use the instance method. */
  static concat<T>(source: StaticArray<T>, other: StaticArray<T>): StaticArray<T> {
    return source.concat<StaticArray<T>>(other);
  }

  /** @deprecated Use the instance method. */
  static slice<T>(source: StaticArray<T>, start: i32 = 0, end: i32 = i32.MAX_VALUE): StaticArray<T> {
    return source.slice<StaticArray<T>>(start, end);
  }

  constructor(length: i32) {
    if (!isValidLength<T>(length)) throw new RangeError(E_INVALIDLENGTH);
    return changetype<StaticArray<T>>(__new(bytesOf<T>(length), idof<StaticArray<T>>()));
  }

  @inline get length(): i32 {
    return capacityOf<T>(changetype<usize>(this));
  }

  // Single elements

  @inline @operator("[]") private __get(index: i32): T {
    if (<u32>index >= <u32>this.length) throw new RangeError(E_INDEXOUTOFRANGE);
    return rejectHole<T>(this.__uget(index));
  }

  @inline @unsafe @operator("{}") private __uget(index: i32): T {
    return readElement<T>(changetype<usize>(this), index);
  }

  @inline @operator("[]=") private __set(index: i32, value: T): void {
    if (<u32>index >= <u32>this.length) throw new RangeError(E_INDEXOUTOFRANGE);
    this.__uset(index, value);
  }

  @inline @unsafe @operator("{}=") private __uset(index: i32, value: T): void {
    writeElement<T>(changetype<usize>(this), index, value);
  }

  at(index: i32): T {
    return this.__get(index < 0 ? this.length + index : index);
  }

  // Searching

  includes(value: T, fromIndex: i32 = 0): bool {
    if (isFloat<T>()) return includesFloat<T>(changetype<usize>(this), this.length, value, fromIndex);
    else return this.indexOf(value, fromIndex) >= 0;
  }

  indexOf(value: T, fromIndex: i32 = 0): i32 {
    return firstIndexOf<T>(changetype<usize>(this), this.length, value, fromIndex);
  }

  lastIndexOf(value: T, fromIndex: i32 = this.length): i32 {
    return lastIndexOf<T>(changetype<usize>(this), this.length, value, fromIndex);
  }

  // Callbacks

  forEach(fn: (value: T, index: i32, array: StaticArray<T>) => void): void {
    const end = this.length;
    for (let index = 0; index < end; index++) fn(this.__uget(index), index, this);
  }

  every(fn: (value: T, index: i32, array: StaticArray<T>) => bool): bool {
    const end = this.length;
    let index = 0;
    while (index < end && fn(this.__uget(index), index, this)) index++;
    return index == end;
  }

  some(fn: (value: T, index: i32, array: StaticArray<T>) => bool): bool {
    return this.findIndex(fn) >= 0;
  }

  findIndex(fn: (value: T, index: i32, array: StaticArray<T>) => bool): i32 {
    const end = this.length;
    let index = 0;
    while (index < end && !fn(this.__uget(index), index, this)) index++;
    return index < end ? index : -1;
  }

  findLastIndex(fn: (value: T, index: i32, array: StaticArray<T>) => bool): i32 {
    let index = this.length - 1;
    while (index >= 0 && !fn(this.__uget(index), index, this)) index--;
    return index;
  }

  map<U>(fn: (value: T, index: i32, array: StaticArray<T>) => U): Array<U> {
    const end = this.length;
    const mapped = new Array<U>(end);
    const target = backingOf<U>(mapped);
    for (let index = 0; index < end; index++) writeElement<U>(target, index, fn(this.__uget(index), index, this));
    return mapped;
  }

  filter(fn: (value: T, index: i32, array: StaticArray<T>) => bool): Array<T> {
    const end = this.length;
    const kept = new Array<T>();
    for (let index = 0; index < end; index++) {
      const element = this.__uget(index);
      if (fn(element, index, this)) kept.push(element);
    }
    return kept;
  }

  reduce<U>(
    fn: (previousValue: U, currentValue: T, currentIndex: i32, array: StaticArray<T>) => U,
    initialValue: U,
  ): U {
    const end = this.length;
    let result = initialValue;
    for (let index = 0; index < end; index++) result = fn(result, this.__uget(index), index, this);
    return result;
  }

  reduceRight<U>(
    fn: (previousValue: U, currentValue: T, currentIndex: i32, array: StaticArray<T>) => U,
    initialValue: U,
  ): U {
    let result = initialValue;
    for (let index = this.length - 1; index >= 0; index--) result = fn(result, this.__uget(index), index, this);
    return result;
  }

  // Bulk changes in place

  fill(value: T, start: i32 = 0, end: i32 = i32.MAX_VALUE): StaticArray<T> {
    fillElements<T>(changetype<usize>(this), this.length, value, start, end);
    return this;
  }

  copyWithin(target: i32, start: i32, end: i32 = i32.MAX_VALUE): StaticArray<T> {
    copyElementsWithin<T>(changetype<usize>(this), this.length, target, start, end);
    return this;
  }

  reverse(): StaticArray<T> {
    reverseElements<T>(changetype<usize>(this), this.length);
    return this;
  }

  sort(comparator: (a: T, b: T) => i32 = __ebb_natural_order<T>()): StaticArray<T> {
    __ebb_sort<T>(changetype<usize>(this), this.length, comparator);
    return this;
  }

  // Copies

  slice<U extends ArrayLike<T> = Array<T>>(start: i32 = 0, end: i32 = i32.MAX_VALUE): U {
    const first = resolveBound(start, this.length);
    const count = max(resolveBound(end, this.length) - first, 0);
    const copy = newArrayLike<T, U>(count);
    moveElements<T>(baseOfArrayLike<T, U>(copy), 0, changetype<usize>(this), first, count);
    return copy;
  }

  concat<U extends ArrayLike<T> = Array<T>>(other: U): U {
    const tail = baseOfArrayLike<T, U>(other);
    const tailLength = min(other.length, capacityOf<T>(tail));
    const joined = newArrayLike<T, U>(this.length + tailLength);
    const target = baseOfArrayLike<T, U>(joined);
    moveElements<T>(target, 0, changetype<usize>(this), 0, this.length);
    moveElements<T>(target, this.length, tail, 0, tailLength);
    return joined;
  }

  join(separator: string = ","): string {
    return joinElements<T>(changetype<usize>(this), this.length, separator);
  }

  toString(): string {
    return this.join();
  }
}
