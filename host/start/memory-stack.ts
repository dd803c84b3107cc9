// An exception unwinds the engine's stack, but not the one that C or Rust keeps in memory.

import type { AnyFunction } from "../bindings/exports.js";

/** Makes each exported function put the stack pointer back when it throws. */
export function unwindingStack(exports: WebAssembly.Exports, pointer: WebAssembly.Global): WebAssembly.Exports {
  const unwinding =
    (call: AnyFunction): AnyFunction =>
    (...args) => {
      const top: unknown = pointer.value;
      try {
        return call(...args);
      } catch (error) {
        pointer.value = top;
        throw error;
      }
    };
  return Object.fromEntries(
    Object.entries(exports).map(([name, value]) => [
      name,
      typeof value === "function" ? unwinding(value as AnyFunction) : value,
    ]),
  );
}
