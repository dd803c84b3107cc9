// Shared Maps and Sets: real ones, whose own members go to the heap.

import { Constant, Kind } from "../../../assembly/objects/protocol.js";
import { inspect } from "../copying/copy-out.js";
import { Cursor, contains, lookup, put, putIfAbsent, remove } from "./entries.js";
import { DONE, SharedIterator } from "./iterator.js";
import { membersOf, withMembers, type Members } from "./own-members.js";
import { INSPECT, REF, type Ref } from "../refs/ref.js";

/** As keys, -0 and 0 are the same. */
export const asKey = (key: unknown): unknown => (key === 0 ? 0 : key);

type SharedMap = Map<unknown, unknown> & { [REF]: Ref };
type SharedSet = Set<unknown> & { [REF]: Ref };
type Collection = SharedMap | SharedSet;
type Visitor = (value: unknown, key: unknown, collection: unknown) => void;

/** The one entry that the engine itself sees. Cloning refuses it, and would otherwise give an empty copy. */
const ELSEWHERE = Symbol("The entries are in the shared heap. Use heap.toJS for a copy.");

function iterate<Item>(ref: Ref, wantsValues: boolean, pick: (cursor: Cursor) => Item): SharedIterator<Item> {
  const cursor = new Cursor(ref, wantsValues);
  return new SharedIterator(ref.kind === Kind.Map ? "Map" : "Set", () => (cursor.advance() ? pick(cursor) : DONE));
}

const COMMON: ThisType<Collection> = {
  get size(): number {
    const ref = this[REF];
    return ref.runtime.read(ref.runtime.wasm.size, ref, 0);
  },

  has(key: unknown): boolean {
    return contains(this[REF], asKey(key));
  },

  delete(key: unknown): boolean {
    return remove(this[REF], asKey(key));
  },

  clear(): void {
    const ref = this[REF];
    ref.runtime.call((wasm) => wasm.clear(ref.handle));
  },

  keys,

  forEach(visit: Visitor, self?: unknown): void {
    if (typeof visit !== "function") throw new TypeError("forEach needs a function.");
    const isMap = this[REF].kind === Kind.Map;
    for (const cursor = new Cursor(this[REF], isMap); cursor.advance();)
      visit.call(self, isMap ? cursor.value : cursor.key, cursor.key, this);
  },

  [INSPECT]: inspect,
};

function keys(this: Collection): SharedIterator<unknown> {
  return iterate(this[REF], false, ({ key }) => key);
}

function entries(this: SharedMap): SharedIterator<[unknown, unknown]> {
  return iterate(this[REF], true, ({ key, value }) => [key, value]);
}

const MAP: ThisType<SharedMap> = {
  get(key: unknown): unknown {
    const ref = this[REF];
    return ref.runtime.checked(ref.runtime.receive(lookup(ref, asKey(key))));
  },

  set(key: unknown, value: unknown): unknown {
    put(this[REF], asKey(key), value);
    return this;
  },

  values(): SharedIterator<unknown> {
    return iterate(this[REF], true, ({ value }) => value);
  },

  entries,
  [Symbol.iterator]: entries,
};

const SET: ThisType<SharedSet> = {
  add(key: unknown): unknown {
    put(this[REF], asKey(key), true);
    return this;
  },

  entries(): SharedIterator<[unknown, unknown]> {
    return iterate(this[REF], false, ({ key }) => [key, key]);
  },

  values: keys,
  [Symbol.iterator]: keys,
};

/** Returns the shared value, not the plain one that it was copied from. Threads that race all get the same. */
function getOrInsertComputed(this: SharedMap, key: unknown, compute: (key: unknown) => unknown): unknown {
  if (typeof compute !== "function") throw new TypeError("getOrInsertComputed needs a function.");
  const ref = this[REF];
  const code = lookup(ref, asKey(key));
  return ref.runtime.receive(code === Constant.Hole ? putIfAbsent(ref, asKey(key), compute(asKey(key))) : code);
}

/** Used only where the engine, or a polyfill, has them. */
const NEWER: Record<string, unknown> = {
  getOrInsertComputed,
  getOrInsert(this: SharedMap, key: unknown, value: unknown): unknown {
    return getOrInsertComputed.call(this, key, () => value);
  },
};

/** These ask only whether the Set has the keys of a smaller one, so they need no copy of the rest. */
const ASKING_FOR_KEYS = ["intersection", "isDisjointFrom", "isSupersetOf"];

/** Any other method that we do not know, such as `union`, runs on a copy. */
function onCopy(builtIn: MapConstructor | SetConstructor, name: string): unknown {
  return function (this: Collection, ...args: unknown[]): unknown {
    const [other] = args;
    if (other instanceof Set && other.size < this.size) {
      if (name === "isSubsetOf") return false;
      if (ASKING_FOR_KEYS.includes(name))
        return Reflect.get(Set.prototype, name).call(new Set([...other].filter((key) => this.has(key))), other);
    }
    const copy: Set<unknown> = Reflect.construct(builtIn, [this]);
    const before = [...copy.entries()].flat();
    const result = Reflect.apply(Reflect.get(builtIn.prototype, name), copy, args);
    const after = [...copy.entries()].flat();
    if (after.length !== before.length || after.some((item, at) => !Object.is(item, before[at])))
      throw new TypeError(`A shared ${builtIn.name} cannot be changed by ${name}.`);
    return result === copy ? this : result;
  };
}

/** Gives the members for a new facade. A polyfill may have added methods since the last. */
function membersFor(builtIn: MapConstructor | SetConstructor, own: object): () => Members {
  let count = 0;
  let members: Members;
  return () => {
    const names = Object.getOwnPropertyNames(builtIn.prototype);
    if (names.length === count) return members;
    count = names.length;
    const others = names
      .filter((name) => !(name in COMMON || name in own))
      .map((name) => [name, NEWER[name] ?? onCopy(builtIn, name)]);
    return (members = [COMMON, own, Object.fromEntries(others)].flatMap(membersOf));
  };
}

const mapMembers = membersFor(Map, MAP);
const setMembers = membersFor(Set, SET);

export function dressCollection(ref: Ref): void {
  const facade =
    ref.kind === Kind.Map
      ? withMembers(new Map().set(ELSEWHERE, undefined), mapMembers())
      : withMembers(new Set().add(ELSEWHERE), setMembers());
  ref.facade = Object.defineProperty(facade, REF, { value: ref });
}
