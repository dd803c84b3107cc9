// Calls from the host into the library, and the errors that come out of them.

import { CANCELLED } from "../../assembly/library/threads/pool-layout.js";
import type { Mutator } from "../core/mutator.js";
import { platform } from "../platform/platform.js";
import { ownError } from "../core/trap-place.js";
import { messageOf } from "./places.js";

/** Each join of a failed task adds to the stack of the next. */
const MOST_FRAMES = 100;
const JOINED = "    --- joined by ---";

/** Only V8 starts a stack with the message. */
function framesOf({ message, stack = "" }: Error): string {
  const end = stack.indexOf(`${message}\n`);
  return end < 0 ? stack : stack.slice(end + message.length + 1);
}

/** The message, a zero and the stack. The frames below the last in Wasm are the same for all tasks. */
function recordOf(error: unknown): string {
  const frames = error instanceof Error ? framesOf(error).replaceAll("\0", "").split("\n", MOST_FRAMES) : [];
  const own = frames.slice(0, frames.findLastIndex((frame) => frame.includes("wasm-function")) + 1 || undefined);
  return `${messageOf(error)}\0${own.join("\n")}`;
}

function errorFrom(record: string): Error {
  const end = record.lastIndexOf("\0");
  const error = new Error(end < 0 ? record : record.slice(0, end));
  if (error.message.startsWith(CANCELLED)) error.name = "AbortError";
  const frames = end < 0 ? "" : record.slice(end + 1);
  if (frames) error.stack = [`${error.name}: ${error.message}`, frames, JOINED, framesOf(error)].join("\n");
  return error;
}

/** `callback` is a function index that the library has handed out. */
export function callBack(mutator: Mutator, callback: number): void {
  (mutator.exports.__ebb_call as (callback: number) => void)(callback);
}

/** The imports by which the library catches an error on one thread and throws it on another. */
export function failureImports(mutator: Mutator): Record<string, unknown> {
  const { memory } = mutator.collector.shared;
  const unitsOf = (text: number): Uint16Array => {
    const [bytes] = new Uint32Array(memory.buffer, (text >>> 0) - 4, 1);
    return new Uint16Array(memory.buffer, text >>> 0, bytes / 2);
  };
  const textOf = (text: number): string => Array.from(unitsOf(text), (unit) => String.fromCharCode(unit)).join("");
  let failure = "";
  return {
    attempt(callback: number): number {
      try {
        callBack(mutator, callback);
        return -1;
      } catch (error) {
        if (!mutator.isOpen) throw error;
        failure = recordOf(error);
        return failure.length;
      }
    },
    copyFailure(target: number): void {
      const units = unitsOf(target);
      for (let index = 0; index < units.length; index++) units[index] = failure.charCodeAt(index);
    },
    raise(message: number): never {
      throw ownError(() => new Error(textOf(message)));
    },
    raiseAgain(record: number): never {
      throw errorFrom(textOf(record));
    },
    report(message: number): void {
      platform.printError(`A task failed, and no thread has joined it: ${textOf(message)}`);
    },
  };
}
