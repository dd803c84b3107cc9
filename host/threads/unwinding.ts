// Notices that a thread has left a task without returning. A `vm` time-out or Ctrl-C runs no handler, so the only sign
// is that the call is missing from the stack. Until the library has failed the task, those who join it would wait.

import type { Mutator } from "../core/mutator.js";
import { callBack } from "./callbacks.js";

type Call = (...args: never[]) => unknown;

/** An engine leaves out the frames above `call`, which are all of them if it is not there. */
function hasFrameBelow(call: Call): boolean {
  const trace: { stack?: unknown } = {};
  Error.captureStackTrace?.(trace, call);
  return String(trace.stack).includes("\n");
}

/** Undefined where the engine does not show it. */
function isOnStack(call: Call): boolean | undefined {
  const { stackTraceLimit } = Error;
  Reflect.set(Error, "stackTraceLimit", 1);
  try {
    if (!hasFrameBelow(call)) return hasFrameBelow(isOnStack) ? false : undefined;
    return hasFrameBelow(() => undefined) ? undefined : true;
  } finally {
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }
}

export function unwindingImports(mutator: Mutator): Record<string, unknown> {
  let watched: { call: Call; mend: number } | undefined;
  const mendNow = (): void => {
    callBack(mutator, watched!.mend);
    watched = mutator.beforeCall = undefined;
  };
  const beforeCall = (entry: unknown): void => {
    // The library's own callbacks are many, and a look at the stack takes microseconds.
    if (entry !== mutator.exports.__ebb_call && isOnStack(watched!.call) === false) mendNow();
  };
  mutator.atRest.push(() => watched && !isOnStack(watched.call) && mendNow());
  return {
    watchOver(callback: number, mend: number): void {
      const call = (): void => callBack(mutator, callback);
      watched = { call, mend };
      mutator.beforeCall = beforeCall;
      call();
      watched = mutator.beforeCall = undefined;
    },
  };
}
