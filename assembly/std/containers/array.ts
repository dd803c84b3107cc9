// `Array<T>` for a moving heap. It replaces the standard library's and keeps its API and field layout.

import { isArray as hasArrayType } from "./builtins";
import {
  arrayOfRange,
  backingOf,
  backingToChange,
  backingWith,
  isValidLength,
  lengthWithin,
  newBacking,
  reserve,
} from "./ebb/array-backing";
import { joinElements } from "./ebb/element-join";
import { firstIndexOf, includesFloat, lastIndexOf } from "./ebb/element-search";
import {
  capacityOf,
  copyElementsWithin,
  fillElements,
  moveElements,
  readElement,
  rejectHole,
  releaseElements,
  resolveBound,
  reverseElements,
  writeElement,
  zeroElement,
} from "./ebb/elements";
import { dropSuccessor, hasSuccessor, removeFromSuccessor, writeToBoth } from "./ebb/large-backing";
import { E_EMPTYARRAY, E_INDEXOUTOFRANGE, E_INVALIDLENGTH } from "./util/error";

// Private names can clash with a subclass's own, so helpers are plain functions or start with `__`.

/** Loads the backing afresh, because a callback may have replaced it since the last element. */
@inline function elementOf<T>(array: Array<T>, index: i32): T {
  // A late read of a plain value harms nothing, so it needs neither a barrier nor a second check.
  return readElement<T>(isManaged<T>() ? backingWith<T>(array, index) : array.dataStart, index);
}

export class Array<T> {
  [key: number]: T;

  /** Really a `ReferenceStore` if `T` is managed. Its slots past the length are null. */
  private buffer: ArrayBuffer;
  /**
   * If `T` is managed, that backing moves, so the front end turns reads into loads of `buffer`. The word itself is then
   * null, or a successor: see large-backing.ts.
   */
  @unsafe readonly dataStart: usize;
  /** The backing's size, for bindings and libraries. */
  private byteLength: i32;
  private length_: i32;

  static isArray<U>(value: U): bool {
    if (isReference<U>()) return hasArrayType(value) && changetype<usize>(value) != 0;
    else return false;
  }

  static create<T>(capacity: i32 = 0): Array<T> {
    WARNING("'Array.create' is deprecated: use 'new Array' and assign every element.");
    const empty = new Array<T>(capacity);
    empty.length_ = 0;
    return empty;
  }

  constructor(length: i32 = 0) {
    if (!isValidLength<T>(length)) throw new RangeError(E_INVALIDLENGTH);
    const backing = newBacking<T>(length);
    this.buffer = changetype<ArrayBuffer>(backing);
    if (!isManaged<T>()) this.dataStart = backing;
    this.byteLength = capacityOf<u8>(backing);
    this.length_ = length;
  }

  get length(): i32 {
    return this.length_;
  }

  set length(newLength: i32) {
    const backing = reserve<T>(this, newLength, false);
    if (isManaged<T>()) dropSuccessor(changetype<usize>(this));
    releaseElements<T>(backing, newLength, lengthWithin<T>(this, backing));
    this.length_ = newLength;
  }

  // Single elements

  @inline @operator("[]") private __get(index: i32): T {
    if (<u32>index >= <u32>this.length_) throw new RangeError(E_INDEXOUTOFRANGE);
    return rejectHole<T>(elementOf<T>(this, index));
  }

  @inline @unsafe @operator("{}") private __uget(index: i32): T {
    return elementOf<T>(this, index);
  }

  @inline @operator("[]=") private __set(index: i32, value: T): void {
    if (<u32>index >= <u32>this.length_) this.__extendTo(index);
    const backing = backingWith<T>(this, index);
    if (isManaged<T>()) {
      const fields = changetype<usize>(this);
      if (hasSuccessor(fields)) writeToBoth(fields, backing, index, changetype<usize>(value));
      else writeElement<T>(backing, index, value);
    } else {
      writeElement<T>(backing, index, value);
    }
  }

  private __extendTo(index: i32): void {
    if (index < 0) throw new RangeError(E_INDEXOUTOFRANGE);
    reserve<T>(this, index + 1, true);
    this.length_ = index + 1;
  }

  at(index: i32): T {
    return this.__get(index < 0 ? this.length_ + index : index);
  }

  push(value: T): i32 {
    const index = this.length_;
    writeElement<T>(reserve<T>(this, index + 1, true), index, value);
    this.length_ = index + 1;
    return index + 1;
  }

  pop(): T {
    const index = this.length_ - 1;
    if (index < 0) throw new RangeError(E_EMPTYARRAY);
    const backing = backingWith<T>(this, index);
    const last = readElement<T>(backing, index);
    if (isManaged<T>()) {
      if (hasSuccessor(changetype<usize>(this))) removeFromSuccessor(changetype<usize>(this), index);
      zeroElement<T>(backing, index);
    }
    this.length_ = index;
    return last;
  }

  shift(): T {
    const remaining = this.length_ - 1;
    if (remaining < 0) throw new RangeError(E_EMPTYARRAY);
    if (isManaged<T>()) dropSuccessor(changetype<usize>(this));
    const backing = backingWith<T>(this, remaining);
    const first = readElement<T>(backing, 0);
    moveElements<T>(backing, 0, backing, 1, remaining);
    zeroElement<T>(backing, remaining);
    this.length_ = remaining;
    return first;
  }

  unshift(value: T): i32 {
    const length = this.length_;
    const backing = reserve<T>(this, length + 1, true);
    if (isManaged<T>()) dropSuccessor(changetype<usize>(this));
    moveElements<T>(backing, 1, backing, 0, length);
    writeElement<T>(backing, 0, value);
    this.length_ = length + 1;
    return length + 1;
  }

  // Searching

  includes(value: T, fromIndex: i32 = 0): bool {
    if (isFloat<T>()) {
      const backing = backingOf<T>(this);
      return includesFloat<T>(backing, lengthWithin<T>(this, backing), value, fromIndex);
    } else {
      return this.indexOf(value, fromIndex) >= 0;
    }
  }

  indexOf(value: T, fromIndex: i32 = 0): i32 {
    const backing = backingOf<T>(this);
    return firstIndexOf<T>(backing, lengthWithin<T>(this, backing), value, fromIndex);
  }

  lastIndexOf(value: T, fromIndex: i32 = this.length_): i32 {
    const backing = backingOf<T>(this);
    return lastIndexOf<T>(backing, lengthWithin<T>(this, backing), value, fromIndex);
  }

  // Callbacks. Going forwards, they see neither elements that they append nor ones that they remove.

  forEach(fn: (value: T, index: i32, array: Array<T>) => void): void {
    const end = this.length_;
    for (let index = 0; index < end && index < this.length_; index++) fn(elementOf<T>(this, index), index, this);
  }

  every(fn: (value: T, index: i32, array: Array<T>) => bool): bool {
    const end = this.length_;
    let holds = true;
    for (let index = 0; holds && index < end && index < this.length_; index++) {
      holds = fn(elementOf<T>(this, index), index, this);
    }
    return holds;
  }

  some(fn: (value: T, index: i32, array: Array<T>) => bool): bool {
    return this.__firstMatch(fn) >= 0;
  }

  findIndex(fn: (value: T, index: i32, array: Array<T>) => bool): i32 {
    return this.__firstMatch(fn);
  }

  private __firstMatch(fn: (value: T, index: i32, array: Array<T>) => bool): i32 {
    const end = this.length_;
    for (let index = 0; index < end && index < this.length_; index++) {
      if (fn(elementOf<T>(this, index), index, this)) return index;
    }
    return -1;
  }

  findLastIndex(fn: (value: T, index: i32, array: Array<T>) => bool): i32 {
    let index = this.length_ - 1;
    while (index >= 0 && !fn(elementOf<T>(this, index), index, this)) index--;
    return index;
  }

  map<U>(fn: (value: T, index: i32, array: Array<T>) => U): Array<U> {
    const end = this.length_;
    const mapped = new Array<U>(end);
    const target = backingOf<U>(mapped);
    for (let index = 0; index < end && index < this.length_; index++) {
      writeElement<U>(target, index, fn(elementOf<T>(this, index), index, this));
    }
    return mapped;
  }

  filter(fn: (value: T, index: i32, array: Array<T>) => bool): Array<T> {
    const end = this.length_;
    const kept = new Array<T>();
    for (let index = 0; index < end && index < this.length_; index++) {
      const element = elementOf<T>(this, index);
      if (fn(element, index, this)) kept.push(element);
    }
    return kept;
  }

  reduce<U>(fn: (previousValue: U, currentValue: T, currentIndex: i32, array: Array<T>) => U, initialValue: U): U {
    const end = this.length_;
    let result = initialValue;
    for (let index = 0; index < end && index < this.length_; index++) {
      result = fn(result, elementOf<T>(this, index), index, this);
    }
    return result;
  }

  reduceRight<U>(fn: (previousValue: U, currentValue: T, currentIndex: i32, array: Array<T>) => U, initialValue: U): U {
    let result = initialValue;
    for (let index = this.length_ - 1; index >= 0; index--) result = fn(result, elementOf<T>(this, index), index, this);
    return result;
  }

  // Bulk changes in place

  fill(value: T, start: i32 = 0, end: i32 = i32.MAX_VALUE): Array<T> {
    const backing = backingToChange<T>(this);
    fillElements<T>(backing, lengthWithin<T>(this, backing), value, start, end);
    return this;
  }

  copyWithin(target: i32, start: i32, end: i32 = i32.MAX_VALUE): Array<T> {
    const backing = backingToChange<T>(this);
    copyElementsWithin<T>(backing, lengthWithin<T>(this, backing), target, start, end);
    return this;
  }

  splice(start: i32, deleteCount: i32 = i32.MAX_VALUE): Array<T> {
    const backing = backingToChange<T>(this);
    const length = lengthWithin<T>(this, backing);
    const first = resolveBound(start, length);
    const count = min(max(deleteCount, 0), length - first);
    const removed = arrayOfRange<T>(backing, first, count);
    moveElements<T>(backing, first, backing, first + count, length - first - count);
    releaseElements<T>(backing, length - count, length);
    this.length_ = length - count;
    return removed;
  }

  reverse(): Array<T> {
    const backing = backingToChange<T>(this);
    reverseElements<T>(backing, lengthWithin<T>(this, backing));
    return this;
  }

  sort(comparator: (a: T, b: T) => i32 = __ebb_natural_order<T>()): Array<T> {
    const backing = backingToChange<T>(this);
    const length = lengthWithin<T>(this, backing);
    __ebb_sort<T>(backing, length, comparator);
    // The comparator may have lengthened the array, or shortened it.
    if (isManaged<T>()) dropSuccessor(changetype<usize>(this));
    releaseElements<T>(backing, lengthWithin<T>(this, backing), length);
    return this;
  }

  // Copies

  slice(start: i32 = 0, end: i32 = i32.MAX_VALUE): Array<T> {
    const backing = backingOf<T>(this);
    const length = lengthWithin<T>(this, backing);
    const first = resolveBound(start, length);
    return arrayOfRange<T>(backing, first, max(resolveBound(end, length) - first, 0));
  }

  concat(other: Array<T>): Array<T> {
    const head = backingOf<T>(this);
    const tail = backingOf<T>(other);
    const headLength = lengthWithin<T>(this, head);
    const tailLength = lengthWithin<T>(other, tail);
    const joined = new Array<T>(headLength + tailLength);
    const target = backingOf<T>(joined);
    moveElements<T>(target, 0, head, 0, headLength);
    moveElements<T>(target, headLength, tail, 0, tailLength);
    return joined;
  }

  flat(): T {
    if (!hasArrayType<T>()) ERROR("Cannot call flat() on Array<T> where T is not an Array.");
    const rows = backingOf<T>(this);
    return changetype<T>(flatten<valueof<T>>(rows, lengthWithin<T>(this, rows)));
  }

  join(separator: string = ","): string {
    const backing = backingOf<T>(this);
    return joinElements<T>(backing, lengthWithin<T>(this, backing), separator);
  }

  toString(): string {
    return this.join();
  }
}

/** Concatenates the `count` arrays in the backing `rows`, skipping nulls. */
function flatten<T>(rows: usize, count: i32): Array<T> {
  let total: i64 = 0;
  for (let index = 0; index < count; index++) {
    const row = readElement<Array<T> | null>(rows, index);
    if (row) total += lengthWithin<T>(row, backingOf<T>(row));
  }
  const length = <i32>min<i64>(total, i32.MAX_VALUE);
  const flat = new Array<T>(length);
  const target = backingOf<T>(flat);
  for (let index = 0, filled = 0; index < count; index++) {
    const row = readElement<Array<T> | null>(rows, index);
    if (!row) continue;
    const source = backingOf<T>(row);
    // Another thread may have lengthened the row since it was measured.
    const fitting = min(lengthWithin<T>(row, source), length - filled);
    moveElements<T>(target, filled, source, 0, fitting);
    filled += fitting;
  }
  return flat;
}
