// Makes a plain deep copy of a shared value, without recursion. Cycles and shared parts are kept.

import { Kind } from "../../../assembly/objects/protocol.js";
import type { ObjectRuntime } from "../refs/object-runtime.js";
import { refOf } from "../refs/ref.js";
import { classify } from "./refusal.js";

type Plain = Record<string, unknown>;
type Copier = (value: unknown) => unknown;

/** Undefined for what has no plain form: a mutex, a condition, a channel or an object of the program. */
function emptyCopy(source: object, kind: Kind | undefined): object | undefined {
  if (kind === Kind.Record || kind === Kind.Struct) return {};
  if (kind === Kind.List) return [];
  if (kind === Kind.Map) return new Map();
  if (kind === Kind.Set) return new Set();
  if (kind === Kind.Date) return new Date((source as Date).getTime());
  return ArrayBuffer.isView(source) ? Reflect.apply(Int8Array.prototype.slice, source, []) : undefined;
}

function fill(target: object, source: object, copy: Copier): void {
  if (Array.isArray(target)) {
    target.length = (source as unknown[]).length;
    (source as unknown[]).forEach((element, index) => (target[index] = copy(element)));
  } else if (target instanceof Map) {
    for (const [key, value] of source as Map<unknown, unknown>) target.set(copy(key), copy(value));
  } else if (target instanceof Set) {
    for (const key of source as Set<unknown>) target.add(copy(key));
  } else if (Object.getPrototypeOf(target) === Object.prototype) {
    const fields = (refOf(source)?.kind === Kind.Struct ? (source as { toJSON(): object }).toJSON() : source) as Plain;
    for (const [key, value] of entriesOf(fields)) {
      if (key in target)
        Object.defineProperty(target, key, {
          value: copy(value),
          writable: true,
          enumerable: true,
          configurable: true,
        });
      else (target as Plain)[key] = copy(value);
    }
  }
}

/** `Object.entries`, with half the traps. */
function entriesOf(source: Plain): [string, unknown][] {
  if (!refOf(source)) return Object.entries(source);
  const entries = (Reflect.ownKeys(source) as string[]).map((key): [string, unknown] => [key, source[key]]);
  return entries.filter(([key, value]) => value !== undefined || Object.hasOwn(source, key));
}

/** Objects more than `levels` deep stay shared. */
export function copyOut(runtime: ObjectRuntime, value: unknown, levels = Infinity): unknown {
  const copies = new Map<object, object>();
  let unfilled: object[] = [];
  const copy: Copier = (source) => {
    if (typeof source !== "object" || source === null) return source;
    let target = copies.get(source);
    if (target) return target;
    const ref = refOf(source);
    target = levels < 0 ? undefined : emptyCopy(source, ref ? ref.kind : classify(source));
    if (!target) {
      if (ref?.runtime === runtime) runtime.handles.keep(ref);
      return source;
    }
    copies.set(source, target);
    unfilled.push(source);
    return target;
  };
  return runtime.handles.scope(() => {
    const result = copy(value);
    while (unfilled.length) {
      const level = unfilled;
      unfilled = [];
      levels--;
      for (const source of level) fill(copies.get(source)!, source, copy);
    }
    return result;
  });
}

/** What Node prints for a shared object. One more level than it shows tells it what is empty. */
export function inspect(this: object, depth: number | null): unknown {
  const ref = refOf(this);
  // With `showProxy`, Node prints the proxy's target.
  return ref ? copyOut(ref.runtime, this, Math.max((depth ?? Infinity) + 1, 0)) : "[shared]";
}
