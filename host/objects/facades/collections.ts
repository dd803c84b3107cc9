// Shared Maps and Sets. They pass `instanceof`, but have none of the engine's internal slots.

import { inspect } from "../copying/copy-out.js";
import { Cursor, contains, lookup, put, remove } from "./entries.js";
import { DONE, SharedIterator } from "./iterator.js";
import { Facade, INSPECT, REF } from "../refs/ref.js";

/** As keys, -0 and 0 are the same. */
export const asKey = (key: unknown): unknown => (key === 0 ? 0 : key);

type Visitor = (value: unknown, key: unknown, collection: unknown) => void;

function iterate<Item>(
  collection: Collection,
  wantsValues: boolean,
  pick: (cursor: Cursor) => Item,
): SharedIterator<Item> {
  const cursor = new Cursor(collection[REF], wantsValues);
  return new SharedIterator(collection.constructor.name, () => (cursor.advance() ? pick(cursor) : DONE));
}

abstract class Collection extends Facade {
  get size(): number {
    const ref = this[REF];
    return ref.runtime.read(ref.runtime.wasm.size, ref, 0);
  }

  has(key: unknown): boolean {
    return contains(this[REF], asKey(key));
  }

  delete(key: unknown): boolean {
    return remove(this[REF], asKey(key));
  }

  clear(): void {
    const ref = this[REF];
    ref.runtime.call((wasm) => wasm.clear(ref.handle));
  }

  keys(): SharedIterator<unknown> {
    return iterate(this, false, ({ key }) => key);
  }

  abstract entries(): Iterable<[unknown, unknown]>;

  forEach(visit: Visitor, self?: unknown): void {
    if (typeof visit !== "function") throw new TypeError("forEach needs a function.");
    for (const [key, value] of this.entries()) visit.call(self, value, key, this);
  }

  override [INSPECT](depth: number | null): unknown {
    return inspect.call(this, depth);
  }
}

export class SharedMap extends Collection {
  get(key: unknown): unknown {
    const ref = this[REF];
    return ref.runtime.receive(lookup(ref, asKey(key)));
  }

  set(key: unknown, value: unknown): this {
    put(this[REF], asKey(key), value);
    return this;
  }

  values(): SharedIterator<unknown> {
    return iterate(this, true, ({ value }) => value);
  }

  entries(): SharedIterator<[unknown, unknown]> {
    return iterate(this, true, ({ key, value }) => [key, value]);
  }

  [Symbol.iterator](): SharedIterator<[unknown, unknown]> {
    return this.entries();
  }
}

export class SharedSet extends Collection {
  add(key: unknown): this {
    put(this[REF], asKey(key), true);
    return this;
  }

  values(): SharedIterator<unknown> {
    return this.keys();
  }

  entries(): SharedIterator<[unknown, unknown]> {
    return iterate(this, false, ({ key }) => [key, key]);
  }

  [Symbol.iterator](): SharedIterator<unknown> {
    return this.keys();
  }
}

/** Puts the built-in class's prototype under the facade's, which takes over the members that it inherited. */
function poseAs({ prototype }: { prototype: object }, builtIn: MapConstructor | SetConstructor): void {
  for (const base of [Facade, Collection])
    Object.defineProperties(prototype, Object.getOwnPropertyDescriptors(base.prototype));
  Object.defineProperty(Object.setPrototypeOf(prototype, builtIn.prototype), "constructor", { value: builtIn });
}

poseAs(SharedMap, Map);
poseAs(SharedSet, Set);

// The engine's newer methods, such as `union`, only read, so a copy can answer them.
for (const name of Object.getOwnPropertyNames(Set.prototype).filter(
  (name) => !Object.hasOwn(SharedSet.prototype, name),
)) {
  function onCopy(this: SharedSet, ...args: unknown[]): unknown {
    return Reflect.apply(Reflect.get(Set.prototype, name), new Set(this), args);
  }
  Object.defineProperty(SharedSet.prototype, name, { value: onCopy });
}
