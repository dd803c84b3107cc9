// What the proxies of objects and arrays have in common.

import { Constant } from "../../../assembly/objects/protocol.js";
import { inspect } from "../copying/copy-out.js";
import { INSPECT, Ref } from "../refs/ref.js";

const NO_PROPERTIES: object = Object.create(null);

export function describeData(ref: Ref, code: number): PropertyDescriptor | undefined {
  return code === Constant.Hole
    ? undefined
    : { value: ref.runtime.receive(code), writable: true, enumerable: true, configurable: true };
}

export function stringKey(key: string | symbol): string {
  if (typeof key === "symbol") throw new TypeError(`Cannot share a symbol, at the key ${String(key)}.`);
  return key;
}

/**
 * The Ref of an object or array is its proxy's handler, so all proxies of a kind share one target.
 * Each property is plain data, and stays so.
 */
export abstract class ProxyRef extends Ref {
  abstract getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined;
  protected abstract write(key: string, value: unknown): void;

  set(_target: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
    // An object that inherits from this one gets a property of its own.
    if (receiver !== this.facade) return Reflect.set(NO_PROPERTIES, key, value, receiver);
    this.write(stringKey(key), value);
    return true;
  }

  defineProperty(target: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    const { value, writable, enumerable, configurable } = {
      ...this.getOwnPropertyDescriptor(target, key),
      ...descriptor,
    };
    if (!writable || !enumerable || !configurable || "get" in descriptor || "set" in descriptor) {
      throw new TypeError("A property of a shared object is always writable, enumerable and configurable data.");
    }
    this.write(stringKey(key), value);
    return true;
  }

  setPrototypeOf(): boolean {
    return false;
  }

  preventExtensions(): boolean {
    return false;
  }

  /** Node's REPL prints a proxy's handler. */
  [INSPECT](depth: number | null): unknown {
    return inspect.call(this.facade, depth);
  }
}
