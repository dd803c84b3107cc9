// Requests to V8 that only Node can make. Most let a loop find out which handles it has dropped, without yielding.

import type { MessageChannel } from "node:worker_threads";
import { builtin } from "./builtins-node.js";

let checkpoint: (() => void) | undefined;
let engineCollector = (globalThis as { gc?: () => void }).gc;

/**
 * A context with a microtask queue of its own ends each script with a checkpoint. That runs none of the application's
 * jobs.
 */
export function releaseKeptObjects(): void {
  if (!checkpoint) {
    const context = builtin("vm").createContext({}, { microtaskMode: "afterEvaluate" });
    const script = new (builtin("vm").Script)("");
    checkpoint = (): void => script.runInContext(context);
  }
  checkpoint();
}

export function engineBytes(): { used: number; limit: number } {
  const { used_heap_size: used, heap_size_limit: limit } = builtin("v8").getHeapStatistics();
  return { used, limit };
}

export function collectEngineHeap(): void {
  // The flag is the whole process's, so another thread may clear it before the context is made.
  for (let tries = 0; !engineCollector && tries < 8; tries++) {
    const { setFlagsFromString } = builtin("v8");
    setFlagsFromString("--expose-gc");
    engineCollector = builtin("vm").runInNewContext("globalThis.gc");
    setFlagsFromString("--no-expose-gc");
  }
  engineCollector?.();
}

/** Only Node's printer can ask V8 for those keys alone. It shows them after the elements. */
export function hasNamedKeys(array: unknown[]): boolean {
  const options = {
    maxArrayLength: 0,
    maxStringLength: 0,
    depth: 0,
    customInspect: false,
    colors: false,
    sorted: false,
  };
  return !/ more items\s*\]$/.test(builtin("util").inspect(array, options));
}

/** It has no listener, so it keeps no thread running. */
let aliasing: MessageChannel | undefined;

/** A test runner's realm may lack `structuredClone`, or have a stand-in. */
export function aliasOf(buffer: ArrayBufferLike): ArrayBufferLike {
  const { MessageChannel, receiveMessageOnPort } = builtin("worker_threads");
  const { port1, port2 } = (aliasing ??= new MessageChannel());
  port1.postMessage(buffer);
  return receiveMessageOnPort(port2)!.message as ArrayBufferLike;
}
