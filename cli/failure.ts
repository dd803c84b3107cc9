// Words a failure for the terminal. NODE_DEBUG=ebb adds the JavaScript stack.

import { debuglog, inspect } from "node:util";

/** A message that is already worded for the terminal, such as the compiler's diagnostics. */
export class WordedError extends Error {}

export function describeFailure(error: unknown): string {
  if (error instanceof WordedError) return error.message.trimEnd();
  if (debuglog("ebb").enabled) return inspect(error);
  return `error: ${(error as Partial<Error> | undefined)?.message ?? String(error)}`;
}
