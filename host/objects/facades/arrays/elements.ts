// Reads a shared array's elements, without its proxy.

import { Constant } from "../../../../assembly/objects/protocol.js";
import type { Ref } from "../../refs/ref.js";

export type HeldList = Pick<Ref, "runtime" | "handle">;

export const lengthOf = (ref: HeldList): number => ref.runtime.read(ref.runtime.wasm.length, ref, 0);
/** The element's word, or a hole. */
export const element = (ref: HeldList, index: number): number => ref.runtime.read(ref.runtime.wasm.element, ref, index);

export function hasElement(ref: HeldList, index: number): boolean {
  return ref.runtime.read(ref.runtime.wasm.hasElement, ref, index) !== 0;
}

/** A plain array of the elements, with their holes. */
export function elementsOf(ref: HeldList, start = 0, count = lengthOf(ref)): unknown[] {
  const elements = new Array<unknown>(count);
  for (let index = 0; index < count; index++) {
    const code = element(ref, start + index);
    if (code !== Constant.Hole) elements[index] = ref.runtime.receive(code);
  }
  return elements;
}

/** Whole or infinite, as the array methods take an index. */
export const toInteger = (value: unknown): number => Math.trunc(value as number) || 0;
export const toEnd = (value: unknown): number => (value === undefined ? Infinity : toInteger(value));
