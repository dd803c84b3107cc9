// The methods that only read a shared array. Array's own would ask the proxy twice for each element, by a string.

import type { Ref } from "../../refs/ref.js";
import { ABSENT, elementOr, elementsOf, lengthOf, nextElementOr, toEnd, toInteger } from "./elements.js";
import type { Method } from "./writing.js";

type Callback = (...args: unknown[]) => unknown;

function asCallback(value: unknown): Callback {
  if (typeof value !== "function") throw new TypeError(`${String(value)} is not a function`);
  return value as Callback;
}

const within = (length: number, relative: number): number =>
  relative < 0 ? Math.max(length + relative, 0) : Math.min(relative, length);

/** Calls back for each element but holes, until `onResult` returns true. Returns whether it did. */
function visit(
  ref: Ref,
  [callback, self]: unknown[],
  onResult: (result: unknown, value: unknown, index: number) => unknown,
  length = lengthOf(ref),
): boolean {
  const call = asCallback(callback);
  for (let index = 0; index < length; index++) {
    const value = nextElementOr(ref, index, ABSENT);
    if (value === ABSENT) continue;
    if (onResult(call.call(self, value, index, ref.facade), value, index) === true) return true;
  }
  return false;
}

/** The index and the value. A hole counts as undefined. */
function find(ref: Ref, [callback, self]: unknown[], step: number): [number, unknown] {
  const length = lengthOf(ref);
  const call = asCallback(callback);
  for (let index = step > 0 ? 0 : length - 1; index >= 0 && index < length; index += step) {
    const value = nextElementOr(ref, index, undefined);
    if (call.call(self, value, index, ref.facade)) return [index, value];
  }
  return [-1, undefined];
}

function reduce(ref: Ref, args: unknown[], step: number): unknown {
  const length = lengthOf(ref);
  const call = asCallback(args[0]);
  let hasTotal = args.length > 1;
  let total = args[1];
  for (let index = step > 0 ? 0 : length - 1; index >= 0 && index < length; index += step) {
    const value = nextElementOr(ref, index, ABSENT);
    if (value === ABSENT) continue;
    total = hasTotal ? call(total, value, index, ref.facade) : value;
    hasTotal = true;
  }
  if (!hasTotal) throw new TypeError("Reduce of empty array with no initial value");
  return total;
}

function indexOf(ref: Ref, wanted: unknown, from: number, end: number, step: number): number {
  for (let index = from; step > 0 ? index < end : index > end; index += step) {
    if (elementOr(ref, index, ABSENT) === wanted) return index;
  }
  return -1;
}

/** These look at every element, and call nothing with the array. */
const ON_A_COPY = ["concat", "flat", "toReversed", "toSorted", "toSpliced", "with"]
  .filter((name) => name in Array.prototype)
  .map((name): [string, Method] => [
    name,
    (ref, args) => Reflect.apply(Reflect.get(Array.prototype, name), elementsOf(ref), args),
  ]);

export const READING_METHODS: Record<string, Method> = {
  ...Object.fromEntries(ON_A_COPY),
  forEach: (ref, args) => void visit(ref, args, () => false),
  some: (ref, args) => visit(ref, args, (result) => !!result),
  every: (ref, args) => !visit(ref, args, (result) => !result),
  find: (ref, args) => find(ref, args, 1)[1],
  findIndex: (ref, args) => find(ref, args, 1)[0],
  findLast: (ref, args) => find(ref, args, -1)[1],
  findLastIndex: (ref, args) => find(ref, args, -1)[0],
  reduce: (ref, args) => reduce(ref, args, 1),
  reduceRight: (ref, args) => reduce(ref, args, -1),

  map(ref, args) {
    const results = new Array<unknown>(lengthOf(ref));
    visit(ref, args, (result, _value, index) => void (results[index] = result), results.length);
    return results;
  },

  filter(ref, args) {
    const kept: unknown[] = [];
    visit(ref, args, (result, value) => void (result && kept.push(value)));
    return kept;
  },

  indexOf(ref, [wanted, from]) {
    const length = lengthOf(ref);
    return indexOf(ref, wanted, within(length, toInteger(from)), length, 1);
  },

  lastIndexOf(ref, args) {
    const length = lengthOf(ref);
    const from = args.length > 1 ? toInteger(args[1]) : Infinity;
    return indexOf(ref, args[0], from < 0 ? length + from : Math.min(from, length - 1), -1, -1);
  },

  includes(ref, [wanted, from]) {
    const length = lengthOf(ref);
    for (let index = within(length, toInteger(from)); index < length; index++) {
      const value = elementOr(ref, index, undefined);
      if (value === wanted || Object.is(value, wanted)) return true;
    }
    return false;
  },

  slice(ref, [start, end]) {
    const length = lengthOf(ref);
    const from = within(length, toInteger(start));
    return elementsOf(ref, from, Math.max(within(length, toEnd(end)) - from, 0));
  },
};
