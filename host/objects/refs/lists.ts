// What a shared array may have besides a run of elements.

import { ARGUMENT_SHIFT, Constant, MOST_DENSE_HOLES } from "../../../assembly/objects/protocol.js";
import type { ObjectRuntime } from "./object-runtime.js";
import type { Ref } from "./ref.js";

export type HeldList = Pick<Ref, "runtime" | "handle">;

/** For a list that an operation has made to hold its result. */
export function releaseResult(runtime: ObjectRuntime, handle: number): void {
  runtime.port.window[0] = handle;
  runtime.enter((wasm) => wasm.release(1));
}

/** In order. Undefined unless the array is long and sparse. */
export function indicesOf(list: HeldList, length: number): number[] | undefined {
  const { runtime } = list;
  const code = length > MOST_DENSE_HOLES ? runtime.call((wasm) => wasm.indices(list.handle)) : Constant.Hole;
  if (code === Constant.Hole) return undefined;
  const found = { handle: code >>> ARGUMENT_SHIFT };
  const indices = new Uint32Array(runtime.read(runtime.wasm.length, found, 0)).map(
    (_, at) => runtime.receive(runtime.read(runtime.wasm.element, found, at)) as number,
  );
  releaseResult(runtime, found.handle);
  return Array.from(indices.sort());
}

/** The shared object that has its named properties, if it has had any. */
export function propertiesOf(list: HeldList): Record<string, unknown> | undefined {
  const { runtime } = list;
  if (runtime.direct?.lacksProperties(list.handle)) return undefined;
  return runtime.receive(runtime.read(runtime.wasm.properties, list, 0)) as Record<string, unknown> | undefined;
}
