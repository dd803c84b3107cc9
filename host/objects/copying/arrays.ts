// Arrays that are more than a run of elements: sparse ones, and those with named properties, such as a RegExp's match.

import { MOST_DENSE_HOLES, SPARSE_SHIFT } from "../../../assembly/objects/protocol.js";
import { platform } from "../../platform/platform.js";
import { refOf, type Oddities } from "../refs/ref.js";

/** Up to this length, listing an array's keys is the quickest way to count them. */
const FEW_ELEMENTS = 2;
const SAMPLES = 64;

/** -1 unless the key is an array index, spelt in the usual way. */
export function toIndex(key: string): number {
  let index = 0;
  for (let at = 0; at < key.length; at++) {
    const digit = key.charCodeAt(at) - 48;
    if (digit >>> 0 > 9 || (at && !index)) return -1;
    index = index * 10 + digit;
  }
  return key && index < 2 ** 32 - 1 ? index : -1;
}

/** Listing the keys makes a string for each element, so this tells most arrays without. */
function isPlainRun(array: unknown[]): boolean {
  const { length } = array;
  if (length <= FEW_ELEMENTS) {
    const keys = Object.keys(array);
    return !keys.length || toIndex(keys[keys.length - 1]) >= 0;
  }
  if (length > MOST_DENSE_HOLES) {
    if (looksSparse(array)) return false;
    if (platform.hasNamedKeys) return !platform.hasNamedKeys(array);
  }
  let count = 0;
  for (let index = 0; index < length; index++) if (index in array) count++;
  return Object.values(array).length === count;
}

/** A wrong guess costs only time or room. The samples follow no period that the elements could share. */
function looksSparse(array: unknown[]): boolean {
  let found = 0;
  for (let sample = 1; sample <= SAMPLES; sample++)
    if (Math.floor(((sample * Math.SQRT2) % 1) * array.length) in array) found++;
  return found < SAMPLES / 8;
}

/** Undefined for an array that has none. */
export function odditiesOf(array: unknown[]): Oddities | undefined {
  const ref = refOf(array);
  if (ref || isPlainRun(array)) return ref?.oddities();
  const keys = Object.keys(array);
  let count = keys.length;
  while (count && toIndex(keys[count - 1]) < 0) count--;
  const isSparse = array.length > MOST_DENSE_HOLES && count < array.length >>> SPARSE_SHIFT;
  const names = keys.splice(count);
  return isSparse || names.length ? { indices: isSparse ? keys.map(Number) : undefined, names } : undefined;
}

/** Assigning to `length` would have the engine make room for every hole. */
export function lengthen(array: unknown[], length: number): void {
  if (array.length >= length) return;
  array[length - 1] = undefined;
  delete array[length - 1];
}
