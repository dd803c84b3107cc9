// A shared array, as a proxy that behaves like a plain one. The methods that change its length are
// single operations. The rest are Array's own, and go through the proxy an element at a time.

import { Constant } from "../../../assembly/objects/protocol.js";
import { inspect } from "../copying/copy-out.js";
import { DONE, SharedIterator } from "./iterator.js";
import { ProxyRef, describeData } from "./proxy.js";
import { INSPECT, REF, refOf, type Ref } from "../refs/ref.js";

type Method = (ref: Ref, args: unknown[]) => unknown;

/** -1 unless the key is an array index, spelt in the usual way. */
export function toIndex(key: string): number {
  let index = 0;
  for (let at = 0; at < key.length; at++) {
    const digit = key.charCodeAt(at) - 48;
    if (digit >>> 0 > 9 || (at && !index)) return -1;
    index = index * 10 + digit;
  }
  return key && index < 2 ** 32 - 1 ? index : -1;
}

export const lengthOf = (ref: Ref): number => ref.runtime.read(ref.runtime.wasm.length, ref, 0);
/** The element's word, or a hole. */
export const element = (ref: Ref, index: number): number => ref.runtime.read(ref.runtime.wasm.element, ref, index);

function hasElement(ref: Ref, index: number): boolean {
  return ref.runtime.read(ref.runtime.wasm.hasElement, ref, index) !== 0;
}

/** A plain array of the elements, with their holes. */
export function elementsOf(ref: Ref): unknown[] {
  const elements = new Array<unknown>(lengthOf(ref));
  for (let index = 0; index < elements.length; index++) {
    const code = element(ref, index);
    if (code !== Constant.Hole) elements[index] = ref.runtime.receive(code);
  }
  return elements;
}

const insert = (ref: Ref, items: unknown[], atFront: number): number =>
  ref.runtime.write(
    (encoder) => encoder.value(items, "arguments"),
    (wasm) => wasm.insert(ref.handle, atFront),
  );
const take = (ref: Ref, fromFront: number): unknown =>
  ref.runtime.receive(ref.runtime.call((wasm) => wasm.take(ref.handle, fromFront)));
const toInteger = (value: unknown): number => Math.trunc(value as number) || 0;

function values(ref: Ref): SharedIterator<unknown> {
  let index = 0;
  return new SharedIterator("Array", () => {
    let code = element(ref, index);
    if (code === Constant.Hole && index >= lengthOf(ref)) return DONE;
    // Another thread may have appended just now.
    if (code === Constant.Hole) code = element(ref, index);
    index++;
    return ref.runtime.receive(code);
  });
}

const OWN_METHODS: Record<PropertyKey, Method> = {
  push: (ref, items) =>
    items.length === 1
      ? ref.runtime.write(
          (encoder) => encoder.value(items[0]),
          (wasm) => wasm.push(ref.handle),
        )
      : insert(ref, items, 0),
  unshift: (ref, items) => insert(ref, items, 1),
  pop: (ref) => take(ref, 0),
  shift: (ref) => take(ref, 1),
  splice(ref, args) {
    const { runtime } = ref;
    const start = toInteger(args[0]);
    const count = args.length === 1 ? Infinity : toInteger(args[1]);
    const code = runtime.write(
      (encoder) => encoder.value(args.slice(2), "items"),
      (wasm) => wasm.splice(ref.handle, start, count),
    );
    return elementsOf(refOf(runtime.receive(code))!);
  },
  // Copied in once, so that every element is the same object.
  fill: (ref, [value, ...range]) =>
    Reflect.apply(Array.prototype.fill, ref.facade, [ref.runtime.from(value), ...range]),
  values,
  [Symbol.iterator]: values,
};

const METHODS: Record<PropertyKey, unknown> = Object.create(Array.prototype);
for (const name of Reflect.ownKeys(OWN_METHODS)) {
  const method = OWN_METHODS[name];
  METHODS[name] = function (this: unknown, ...args: unknown[]): unknown {
    const ref = Array.isArray(this) ? refOf(this) : undefined;
    return ref ? method(ref, args) : Reflect.apply(Reflect.get(Array.prototype, name), this, args);
  };
}

function setLength(ref: Ref, value: unknown): void {
  const length = Number(value);
  if (length >>> 0 !== length) throw new RangeError("Invalid array length");
  ref.runtime.call((wasm) => wasm.setLength(ref.handle, length));
}

/** An array, so that `Array.isArray` holds for the proxy. Node prints a proxy by its target. */
const TARGET: object = Object.setPrototypeOf([], Object.create(Array.prototype, { [INSPECT]: { value: inspect } }));

const indexFor = (key: string | symbol): number => (typeof key === "string" ? toIndex(key) : -1);

export class ListRef extends ProxyRef implements ProxyHandler<object> {
  get(_target: object, key: string | symbol): unknown {
    if (typeof key === "symbol") return key === REF ? this : METHODS[key];
    if (key === "length") return lengthOf(this);
    const index = toIndex(key);
    if (index >= 0) return this.runtime.receive(element(this, index));
    return key === "__proto__" ? Array.prototype : METHODS[key];
  }

  protected write(key: string, value: unknown): void {
    const index = toIndex(key);
    if (key === "length") setLength(this, value);
    else if (index >= 0)
      this.runtime.write(
        (encoder) => encoder.value(value, index),
        (wasm) => wasm.setElement(this.handle, index),
      );
    else
      throw new TypeError(`A shared array has only elements, so it cannot have the property ${JSON.stringify(key)}.`);
  }

  has(_target: object, key: string | symbol): boolean {
    const index = indexFor(key);
    return index < 0 ? key in Array.prototype : hasElement(this, index);
  }

  deleteProperty(_target: object, key: string | symbol): boolean {
    const index = indexFor(key);
    if (index >= 0) this.runtime.call((wasm) => wasm.deleteElement(this.handle, index));
    return key !== "length";
  }

  ownKeys(): string[] {
    const keys: string[] = [];
    for (let index = 0, length = lengthOf(this); index < length; index++)
      if (hasElement(this, index)) keys.push(String(index));
    keys.push("length");
    return keys;
  }

  getOwnPropertyDescriptor(_target: object, key: string | symbol): PropertyDescriptor | undefined {
    if (key === "length") return { value: lengthOf(this), writable: true, enumerable: false, configurable: false };
    const index = indexFor(key);
    return index < 0 ? undefined : describeData(this, element(this, index));
  }

  getPrototypeOf(): object {
    return Array.prototype;
  }
}

export function dressList(ref: ListRef): Ref {
  ref.facade = new Proxy(TARGET, ref);
  return ref;
}
