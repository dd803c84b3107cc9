// Exports whose first use runs the top-level code. That is for a host which needs the instance before
// any of the program has run, and then calls the export that `--exportStart` has named.

import type { AnyFunction } from "./exports.js";

type Exports = Record<string, unknown>;

/** Fills `target` with what `bind` returns, but so that `start` runs first. Returns a function that runs it now. */
export function startLate(target: Exports, bind: () => Exports, start: () => void): () => void {
  let bound = bind();
  let hasStarted = false;
  const define = (name: string, descriptor: PropertyDescriptor): void =>
    void Object.defineProperty(target, name, { enumerable: true, configurable: true, ...descriptor });

  const ensureStarted = (): void => {
    if (hasStarted) return;
    hasStarted = true;
    try {
      start();
    } finally {
      // Again, because top-level code may compute the members of an enum.
      bound = bind();
      for (const [name, value] of Object.entries(bound)) define(name, { value, writable: true });
    }
  };
  const started = (name: string): unknown => {
    ensureStarted();
    return bound[name];
  };
  for (const [name, value] of Object.entries(bound)) {
    const isContainer = value instanceof WebAssembly.Memory || value instanceof WebAssembly.Table;
    if (isContainer) define(name, { value });
    else if (typeof value === "function")
      define(name, { value: (...args: unknown[]) => (started(name) as AnyFunction)(...args) });
    else define(name, { get: () => started(name) });
  }
  return ensureStarted;
}
