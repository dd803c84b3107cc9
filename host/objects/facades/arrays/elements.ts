// Reads a shared array's elements, without its proxy.

import { Constant } from "../../../../assembly/objects/protocol.js";
import { MISS } from "../../refs/direct-reads.js";
import type { HeldList } from "../../refs/lists.js";

const AHEAD = 32;

/** In place of the value of a property or element that is not there. */
export const ABSENT = Symbol("absent");

export function lengthOf(ref: HeldList): number {
  const { runtime } = ref;
  const length = runtime.direct ? runtime.direct.length(ref.handle) : -1;
  return length < 0 ? runtime.read(runtime.wasm.length, ref, 0) >>> 0 : length;
}

/** The element's word, or a hole. */
export const element = (ref: HeldList, index: number): number => ref.runtime.read(ref.runtime.wasm.element, ref, index);

export function elementOr(ref: HeldList, index: number, otherwise: unknown): unknown {
  const { runtime } = ref;
  const value = runtime.direct ? runtime.direct.element(ref.handle, index) : MISS;
  if (value !== MISS) return value;
  const code = element(ref, index);
  return code === Constant.Hole ? otherwise : runtime.receive(code);
}

/** `elementOr`, for a caller that goes on to the next. */
export function nextElementOr(ref: HeldList, index: number, otherwise: unknown): unknown {
  if (index % AHEAD === 0) ref.runtime.direct?.prefetch(ref.handle, index, AHEAD);
  return elementOr(ref, index, otherwise);
}

export function hasElement(ref: HeldList, index: number): boolean {
  return ref.runtime.read(ref.runtime.wasm.hasElement, ref, index) !== 0;
}

/** A plain array of the elements, with their holes. */
export function elementsOf(ref: HeldList, start = 0, count = lengthOf(ref)): unknown[] {
  const elements = new Array<unknown>(count);
  for (let index = 0; index < count; index++) {
    const value = nextElementOr(ref, start + index, ABSENT);
    if (value !== ABSENT) elements[index] = value;
  }
  return elements;
}

/** Whole or infinite, as the array methods take an index. */
export const toInteger = (value: unknown): number => Math.trunc(value as number) || 0;
export const toEnd = (value: unknown): number => (value === undefined ? Infinity : toInteger(value));
