// Finds the shared objects in what a scope returns.

import type { ObjectRuntime } from "./object-runtime.js";
import { refOf } from "./ref.js";

const OPEN_PROTOTYPES: unknown[] = [Object.prototype, null, Array.prototype, Map.prototype, Set.prototype];

/**
 * Lets each of them outlive the scope. Returns false if there may be others: past `mostParts`, or hidden in a function,
 * a getter, or an object of some other class, such as a promise. It runs no getter.
 */
export function keepRefsIn(result: unknown, runtime: ObjectRuntime, mostParts: number): boolean {
  if (typeof result !== "object") return typeof result !== "function";
  const seen = new Set<object | null>([result]);
  const isOpen = (part: unknown): boolean => {
    if (typeof part === "object") seen.add(part);
    return typeof part !== "function" && --mostParts > 0;
  };
  for (const object of seen) {
    const ref = refOf(object);
    if (ref?.runtime === runtime) runtime.handles.keep(ref);
    if (ref || !object || ArrayBuffer.isView(object) || runtime.frozen.has(object)) continue;
    const prototype: unknown = Object.getPrototypeOf(object);
    if (prototype !== Date.prototype && !OPEN_PROTOTYPES.includes(prototype)) return false;
    if (Array.isArray(object) && object.length > mostParts) return false;
    if (object instanceof Map || object instanceof Set)
      for (const [key, value] of object.entries()) if (!isOpen(key) || !isOpen(value)) return false;
    for (const key of Reflect.ownKeys(object)) {
      const { get, value } = Object.getOwnPropertyDescriptor(object, key)!;
      if (!isOpen(get ?? value)) return false;
    }
  }
  return true;
}
