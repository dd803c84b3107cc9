// What the proxies of objects and arrays have in common.

import { BARE, Restriction } from "../../../assembly/objects/protocol.js";
import { inspect } from "../copying/copy-out.js";
import { ABSENT } from "./arrays/elements.js";
import { INSPECT, Ref, refOf } from "../refs/ref.js";

const NO_PROPERTIES: object = Object.create(null);

export function describeData(value: unknown): PropertyDescriptor | undefined {
  return value === ABSENT ? undefined : { value, writable: true, enumerable: true, configurable: true };
}

/** Node prints a proxy by its target. A failing node:assert ignores custom printers, and shows only the name. */
export function nameTarget(Target: new () => object, name: string): void {
  Object.defineProperty(Target, "name", { value: `${name}<heap.toJS shows it>` });
  Object.defineProperty(Target.prototype, INSPECT, { value: inspect });
}

export function stringKey(key: string | symbol): string {
  if (typeof key === "symbol") throw new TypeError(`Cannot share a symbol, at the key ${String(key)}.`);
  return key;
}

/**
 * The Ref of an object or array is its proxy's handler. Each property is plain data, and stays so.
 *
 * The proxy's target is empty, so that the proxy may report anything. But the engine believes that a proxy is frozen,
 * sealed or not extensible only if its target is, so then the target *mirrors* the object.
 */
export abstract class ProxyRef extends Ref {
  /** How far the target has been restricted. The prototype has the usual value. */
  declare protected mirrored: Restriction;

  static {
    this.prototype.mirrored = Restriction.None;
  }

  abstract getPrototypeOf(): object | null;
  protected abstract keys(): string[];
  protected abstract describe(key: string): PropertyDescriptor | undefined;
  protected abstract write(key: string, value: unknown): void;
  protected abstract remove(key: string): boolean;

  protected get traits(): number {
    return this.runtime.read(this.runtime.wasm.traits, this, 0);
  }

  ownKeys(target: object): string[] {
    if (!this.mirrored) return this.keys();
    this.mirror(target);
    return Object.getOwnPropertyNames(target);
  }

  getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    if (typeof key === "symbol") return undefined;
    const descriptor = this.describe(key);
    if (!this.mirrored) return descriptor;
    if (descriptor) return { ...Reflect.getOwnPropertyDescriptor(target, key), value: descriptor.value };
    this.noteAbsent(target, key);
    return undefined;
  }

  deleteProperty(target: object, key: string | symbol): boolean {
    return typeof key === "symbol" || (this.remove(key) && !this.noteAbsent(target, key));
  }

  set(target: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
    // An object that inherits from this one gets a property of its own.
    if (receiver !== this.facade) return Reflect.set(NO_PROPERTIES, key, value, receiver);
    this.write(stringKey(key), value);
    // Node prints the target.
    if (this.mirrored) Reflect.set(target, key, this.describe(key as string)?.value);
    return true;
  }

  defineProperty(target: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    const current = this.getOwnPropertyDescriptor(target, key);
    const isData = !("get" in descriptor || "set" in descriptor);
    // These are the steps of `Object.seal` and `Object.freeze`. The first one restricts the whole object.
    if (this.mirrored && current && isData && descriptor.configurable === false && !("value" in descriptor)) {
      this.restrict(target, descriptor.writable === false ? Restriction.NoWriting : Restriction.NoRemoving);
      return Reflect.defineProperty(target, key, descriptor);
    }
    const { value, writable, enumerable, configurable } = { ...current, ...descriptor };
    const usual = current ?? { enumerable: true, configurable: true };
    if (!isData || !writable || enumerable !== usual.enumerable || configurable !== usual.configurable) {
      throw new TypeError(
        "A property of a shared object is always writable, enumerable and configurable data, unless the whole object is sealed or frozen.",
      );
    }
    this.write(stringKey(key), value);
    return true;
  }

  setPrototypeOf(_target: object, prototype: object | null): boolean {
    if (prototype === this.getPrototypeOf()) return true;
    throw new TypeError("The prototype of a shared object cannot change.");
  }

  preventExtensions(target: object): boolean {
    this.restrict(target, Restriction.NoAdding);
    return true;
  }

  /** Another thread, or an earlier proxy, may have restricted it. */
  isExtensible(target: object): boolean {
    if ((this.traits & ~BARE) > this.mirrored) this.mirror(target);
    return !this.mirrored;
  }

  /** Returns false. */
  protected noteAbsent(target: object, key: string | symbol): false {
    if (this.mirrored) Reflect.deleteProperty(target, key);
    return false;
  }

  private restrict(target: object, restriction: Restriction): void {
    if (restriction <= this.mirrored) return;
    this.runtime.call((wasm) => wasm.restrict(this.handle, restriction));
    this.mirror(target);
  }

  private mirror(target: object): void {
    const restriction: Restriction = this.traits & ~BARE;
    if (this.mirrored === Restriction.NoWriting) return;
    const keys = new Set(this.keys());
    for (const key of Object.keys(target)) if (!keys.has(key)) Reflect.deleteProperty(target, key);
    for (const key of keys) {
      const descriptor = this.describe(key);
      if (!descriptor) continue;
      // The engine checks that a frozen property keeps its value, so that must outlast every scope.
      const { value } = descriptor;
      const ref = refOf(value);
      if (ref) ref.depth = 0;
      Reflect.defineProperty(target, key, Object.hasOwn(target, key) ? { value } : descriptor);
    }
    Object.preventExtensions(Object.setPrototypeOf(target, this.getPrototypeOf()));
    if (restriction === Restriction.NoRemoving) Object.seal(target);
    if (restriction === Restriction.NoWriting) Object.freeze(target);
    // V8 takes an empty array that is not extensible to be frozen already.
    if (restriction === Restriction.NoWriting && Array.isArray(target))
      Object.defineProperty(target, "length", { writable: false });
    this.mirrored = restriction;
  }

  /** Node's REPL prints a proxy's handler. */
  [INSPECT](depth: number | null): unknown {
    return inspect.call(this.facade, depth);
  }
}
