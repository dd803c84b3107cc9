// Requests to V8 that let a loop in Node find out which handles it has dropped, without yielding.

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
