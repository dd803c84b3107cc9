// A shared array, as a proxy that behaves like a plain one. The methods that ./arrays does not have are Array's own,
// and go through the proxy an element at a time.

import { toIndex } from "../copying/arrays.js";
import { indicesOf, propertiesOf } from "../refs/lists.js";
import { ABSENT, element, elementOr, hasElement, lengthOf, nextElementOr } from "./arrays/elements.js";
import { READING_METHODS } from "./arrays/reading.js";
import { WRITING_METHODS, type Method } from "./arrays/writing.js";
import { replace } from "./replacing.js";
import { DONE, SharedIterator } from "./iterator.js";
import { ProxyRef, describeData, nameTarget } from "./proxy.js";
import { REF, refOf, type Oddities, type Ref } from "../refs/ref.js";

function values(ref: Ref): SharedIterator<unknown> {
  let index = 0;
  return new SharedIterator("Array", () => {
    let value = nextElementOr(ref, index, ABSENT);
    if (value === ABSENT && index >= lengthOf(ref)) return DONE;
    // Another thread may have appended just now.
    if (value === ABSENT) value = elementOr(ref, index, undefined);
    index++;
    return value;
  });
}

const OWN_METHODS: Record<PropertyKey, Method> = {
  ...READING_METHODS,
  ...WRITING_METHODS,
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

function setElement(ref: Ref, index: number, value: unknown): void {
  const write = (): unknown =>
    ref.runtime.write(
      (encoder) => encoder.value(value, index),
      (wasm) => wasm.setElement(ref.handle, index),
    );
  replace(ref, value, write, element, index);
}

function setLength(ref: Ref, value: unknown): void {
  const length = Number(value);
  if (length >>> 0 !== length) throw new RangeError("Invalid array length");
  ref.runtime.call((wasm) => wasm.setLength(ref.handle, length));
}

/** An array, so that `Array.isArray` holds for the proxy. */
class Target extends Array {
  // The default one spreads its arguments, which is slower.
  constructor() {
    super();
  }
}
nameTarget(Target, "SharedArray");

const indexFor = (key: string | symbol): number => (typeof key === "string" ? toIndex(key) : -1);

export class ListRef extends ProxyRef implements ProxyHandler<object> {
  get(_target: object, key: string | symbol): unknown {
    if (typeof key === "symbol") return key === REF ? this : METHODS[key];
    if (key === "length") return lengthOf(this);
    const index = toIndex(key);
    if (index >= 0) return this.runtime.checked(elementOr(this, index, undefined));
    const properties = propertiesOf(this);
    if (properties && Object.hasOwn(properties, key)) return properties[key];
    return key === "__proto__" ? Array.prototype : METHODS[key];
  }

  override oddities(): Oddities | undefined {
    const [indices, properties] = [indicesOf(this, lengthOf(this)), propertiesOf(this)];
    return indices || properties ? { indices, names: Object.keys(properties ?? {}) } : undefined;
  }

  protected write(key: string, value: unknown): void {
    const index = toIndex(key);
    if (key === "length") setLength(this, value);
    else if (index >= 0) setElement(this, index, value);
    else (propertiesOf(this) ?? this.extend())[key] = value;
  }

  private extend(): Record<string, unknown> {
    this.runtime.call((wasm) => wasm.extend(this.handle));
    return propertiesOf(this)!;
  }

  has(target: object, key: string | symbol): boolean {
    const index = indexFor(key);
    const isThere = index < 0 ? key in Array.prototype || key in (propertiesOf(this) ?? {}) : hasElement(this, index);
    return isThere || this.noteAbsent(target, key);
  }

  protected remove(key: string): boolean {
    const index = indexFor(key);
    if (index >= 0) this.runtime.call((wasm) => wasm.deleteElement(this.handle, index));
    else delete propertiesOf(this)?.[key];
    return key !== "length";
  }

  protected keys(): string[] {
    const { indices, names = [] } = this.oddities() ?? {};
    const keys = indices?.map(String) ?? [];
    for (let index = 0, length = indices ? 0 : lengthOf(this); index < length; index++)
      if (hasElement(this, index)) keys.push(String(index));
    return keys.concat("length", names);
  }

  protected describe(key: string): PropertyDescriptor | undefined {
    if (key === "length") return { value: lengthOf(this), writable: true, enumerable: false, configurable: false };
    const index = indexFor(key);
    if (index >= 0) return describeData(elementOr(this, index, ABSENT));
    const properties = propertiesOf(this);
    return properties && Object.hasOwn(properties, key) ? describeData(properties[key]) : undefined;
  }

  getPrototypeOf(): object {
    return Array.prototype;
  }
}

export function dressList(ref: ListRef): Ref {
  ref.facade = new Proxy(new Target(), ref);
  return ref;
}
