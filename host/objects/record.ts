// A shared object, as a proxy that behaves like a plain one.

import { Constant, Op } from "../../assembly/objects/protocol.js";
import { inspect } from "./copy-out.js";
import { Cursor, contains, lookup, put, remove } from "./entries.js";
import { DICTIONARY } from "./layouts.js";
import { INSPECT, REF, type Ref } from "./ref.js";

/** It has no properties, so the proxy may report any. Node prints a proxy by its target. */
class Target {
  readonly #ref: Ref;

  constructor(ref: Ref) {
    this.#ref = ref;
  }

  get ref(): Ref {
    return this.#ref;
  }

  [INSPECT](depth: number | null): unknown {
    return inspect.call(this, depth);
  }
}

/** The word for an own property's value, or a hole. */
export function property(ref: Ref, key: string): number {
  const { runtime } = ref;
  let index = ref.layout?.indexOf[key];
  if (index === undefined && ref.layout !== DICTIONARY) index = runtime.layouts.refresh(ref).indexOf[key];
  if (index === undefined) return ref.layout === DICTIONARY ? lookup(ref, key) : Constant.Hole;
  const code = runtime.read(runtime.wasm.field, ref, index);
  if (code !== Constant.Stale) return code;
  ref.layout = DICTIONARY;
  return lookup(ref, key);
}

function setProperty(ref: Ref, key: string, value: unknown): void {
  const { runtime } = ref;
  const index = ref.layout?.indexOf[key];
  if (index === undefined) {
    if (put(ref, key, value) && ref.layout !== DICTIONARY) runtime.layouts.refresh(ref);
    return;
  }
  runtime.write(
    (encoder) => encoder.value(value, key),
    (wasm) => wasm.setField(ref.handle, index) || putStashed(ref, key),
  );
}

function putStashed(ref: Ref, key: string): number {
  ref.layout = undefined;
  return ref.runtime.write(
    (encoder) => {
      encoder.value(key);
      encoder.tape.op(Op.Stashed, 0);
    },
    (wasm) => wasm.put(ref.handle),
    false,
  );
}

export function keysOf(ref: Ref): string[] {
  const { layouts } = ref.runtime;
  const layout = layouts.refresh(ref);
  if (layout !== DICTIONARY) return layouts.hasHoles ? layout.keys.filter((key) => contains(ref, key)) : layout.keys;
  // An object orders the keys as JavaScript does, and drops one that another thread deletes and adds again.
  const keys: Record<string, true> = Object.create(null);
  for (const cursor = new Cursor(ref, false); cursor.advance(); ) keys[cursor.key as string] = true;
  return Object.keys(keys);
}

export function describeData(ref: Ref, code: number): PropertyDescriptor | undefined {
  return code === Constant.Hole ? undefined : { value: ref.runtime.receive(code), writable: true, enumerable: true, configurable: true };
}

export function stringKey(key: string | symbol): string {
  if (typeof key === "symbol") throw new TypeError(`Cannot share a symbol, at the key ${String(key)}.`);
  return key;
}

/** What objects and arrays have in common: each property is plain data, and stays so. */
export const DATA_ONLY: ProxyHandler<object> = {
  defineProperty(target, key, descriptor) {
    const { value, writable, enumerable, configurable } = { ...this.getOwnPropertyDescriptor!(target, key), ...descriptor };
    if (!writable || !enumerable || !configurable || "get" in descriptor || "set" in descriptor) {
      throw new TypeError("A property of a shared object is always writable, enumerable and configurable data.");
    }
    return this.set!(target, key, value, undefined);
  },
  setPrototypeOf: () => false,
  preventExtensions: () => false,
};

const HANDLER: ProxyHandler<Target> = {
  ...DATA_ONLY,
  get({ ref }, key, receiver) {
    if (typeof key === "symbol") return key === REF ? ref : undefined;
    const code = property(ref, key);
    if (code !== Constant.Hole) return ref.runtime.receive(code);
    return key === "__proto__" ? undefined : Reflect.get(Object.prototype, key, receiver);
  },
  set({ ref }, key, value) {
    setProperty(ref, stringKey(key), value);
    return true;
  },
  has: ({ ref }, key) => typeof key === "string" && (contains(ref, key) || (key !== "__proto__" && key in Object.prototype)),
  deleteProperty({ ref }, key) {
    remove(ref, key);
    return true;
  },
  ownKeys: ({ ref }) => keysOf(ref),
  getOwnPropertyDescriptor: ({ ref }, key) => (typeof key === "string" ? describeData(ref, property(ref, key)) : undefined),
  getPrototypeOf: () => Object.prototype,
};

export function dressRecord(ref: Ref): void {
  ref.facade = new Proxy(new Target(ref), HANDLER);
}
