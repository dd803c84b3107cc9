// The methods that change a shared array. Each does so in one operation, which happens whole or not at all.

import type { Ref } from "../../refs/ref.js";
import { elementsOf, toEnd, toInteger } from "./elements.js";
import { splice } from "./splice.js";

export type Method = (ref: Ref, args: unknown[]) => unknown;

const insert = (ref: Ref, items: unknown[], atFront: number): number =>
  ref.runtime.write(
    (encoder) => encoder.value(items, "arguments"),
    (wasm) => wasm.insert(ref.handle, atFront) >>> 0,
  );

/** The word of the element that it removes, or a hole. The caller can receive it without running out of memory. */
export function take(ref: Ref, fromFront: number): number {
  ref.runtime.prepareToReceive();
  return ref.runtime.call((wasm) => wasm.take(ref.handle, fromFront));
}

export const WRITING_METHODS: Record<string, Method> = {
  push: (ref, items) =>
    items.length === 1
      ? ref.runtime.write(
          (encoder) => encoder.value(items[0]),
          (wasm) => wasm.push(ref.handle) >>> 0,
        )
      : insert(ref, items, 0),
  unshift: (ref, items) => insert(ref, items, 1),
  pop: (ref) => ref.runtime.receive(take(ref, 0)),
  shift: (ref) => ref.runtime.receive(take(ref, 1)),
  splice,

  fill(ref, args) {
    const [start, end] = [toInteger(args[1]), toEnd(args[2])];
    ref.runtime.write(
      (encoder) => encoder.value(args[0]),
      (wasm) => wasm.fill(ref.handle, start, end),
    );
    return ref.facade;
  },

  copyWithin(ref, args) {
    const [target, start, end] = [toInteger(args[0]), toInteger(args[1]), toEnd(args[2])];
    ref.runtime.call((wasm) => wasm.copyWithin(ref.handle, target, start, end));
    return ref.facade;
  },

  reverse(ref) {
    ref.runtime.call((wasm) => wasm.reverse(ref.handle));
    return ref.facade;
  },

  sort(ref, [compare]) {
    const sorted = elementsOf(ref).sort(compare as undefined);
    ref.runtime.write(
      (encoder) => encoder.value(sorted),
      (wasm) => wasm.overwrite(ref.handle),
    );
    return ref.facade;
  },
};
