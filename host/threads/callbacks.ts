// Calls from the host into the library, and the errors that come out of them.

import type { Mutator } from "../core/mutator.js";
import { platform } from "../platform/platform.js";
import { ownError } from "../core/trap-place.js";
import { messageOf } from "./pool-words.js";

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
        failure = messageOf(error);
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
    raiseAgain(message: number): never {
      throw new Error(textOf(message));
    },
    report(message: number): void {
      platform.printError(`A task failed, and no thread has joined it: ${textOf(message)}`);
    },
  };
}
