// `splice` on a shared array. Its result takes memory too: a list of what was removed, and handles. It never loses the
// elements for want of those, and it can remove them from a full heap.

import { ARGUMENT_SHIFT, MAIL_FIRST, MAIL_SECOND } from "../../../../assembly/objects/protocol.js";
import { isOutOfMemory } from "../../calls/guarded-calls.js";
import { releaseResult } from "../../refs/lists.js";
import type { ObjectRuntime } from "../../refs/object-runtime.js";
import type { Ref } from "../../refs/ref.js";
import { elementsOf, toInteger } from "./elements.js";

/** A plain array, or if this thread cannot hold all the elements at once, the shared one that has them. */
function receiveRemoved(runtime: ObjectRuntime, code: number): unknown {
  const handle = code >>> ARGUMENT_SHIFT;
  let elements: unknown[];
  try {
    elements = elementsOf({ runtime, handle });
  } catch (error) {
    if (!isOutOfMemory(error)) throw error;
    return runtime.receive(code);
  }
  releaseResult(runtime, handle);
  return elements;
}

/** Reads the elements first, and so needs no list for them. Undefined if another thread writes meanwhile. */
function readAndCut(ref: Ref, start: number, count: number): unknown[] | undefined {
  const { runtime } = ref;
  const version = runtime.enter((wasm) => wasm.planCut(ref.handle, start, count));
  const at = runtime.port.words[MAIL_FIRST / 4];
  const elements = elementsOf(ref, at, runtime.port.words[MAIL_SECOND / 4]);
  return runtime.call((wasm) => wasm.cut(ref.handle, at, elements.length, version)) ? elements : undefined;
}

function removeFromTightHeap(ref: Ref, start: number, count: number): unknown {
  const { runtime } = ref;
  for (;;) {
    let lacksHandles = false;
    try {
      const elements = readAndCut(ref, start, count);
      if (elements) return elements;
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
      lacksHandles = true;
    }
    try {
      const split = (): number => runtime.call((wasm) => wasm.splice(ref.handle, start, count, 0));
      return receiveRemoved(runtime, runtime.port.thrift.withReserve(1, split));
    } catch (error) {
      if (!isOutOfMemory(error) || lacksHandles) throw error;
    }
  }
}

function remove(ref: Ref, start: number, count: number): unknown {
  const { runtime } = ref;
  if (runtime.port.thrift.isTight) return removeFromTightHeap(ref, start, count);
  let code: number;
  try {
    code = runtime.enter((wasm) => wasm.splice(ref.handle, start, count, 0));
  } catch (error) {
    if (!isOutOfMemory(error)) throw error;
    runtime.port.thrift.noteFailure();
    return removeFromTightHeap(ref, start, count);
  }
  return receiveRemoved(runtime, code);
}

export function splice(ref: Ref, args: unknown[]): unknown {
  const { runtime } = ref;
  const start = toInteger(args[0]);
  const count = args.length === 1 ? Infinity : toInteger(args[1]);
  if (args.length <= 2) return remove(ref, start, count);
  const code = runtime.write(
    (encoder) => encoder.value(args.slice(2), "items"),
    (wasm) => wasm.splice(ref.handle, start, count, 1),
  );
  return receiveRemoved(runtime, code);
}
