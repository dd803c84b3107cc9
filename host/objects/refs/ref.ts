// A Ref is this thread's hold on one shared object. Its facade is what the application sees.

import { ARGUMENT_SHIFT, CODE_MASK, Kind } from "../../../assembly/objects/protocol.js";
import type { Layout } from "./layouts.js";
import type { ObjectRuntime, SharedHeap } from "./object-runtime.js";

/** Under this key a facade gives its Ref. */
export const REF = Symbol("ebb.ref");
export const INSPECT = Symbol.for("nodejs.util.inspect.custom");

/** What an array has besides a run of elements. */
export interface Oddities {
  /** Of all its elements, if it is sparse. */
  indices: number[] | undefined;
  names: string[];
}

export class Ref {
  // Declared, not defined: one is made for every object read, and field initialisers are slow in subclasses.
  declare readonly runtime: ObjectRuntime;
  /** Its handle and kind, as the runtime gave them. The handle is 0 once its scope has ended. */
  declare private code: number;
  declare facade: object;
  /** How many scopes were open when it was made. It ends with the innermost of them. */
  declare depth: number;
  /** For a record: keys that its shape is known to start with. */
  declare layout: Layout | undefined;

  constructor(runtime: ObjectRuntime, code: number) {
    this.runtime = runtime;
    this.code = code;
    this.facade = this;
    this.depth = runtime.handles.depth;
    this.layout = undefined;
  }

  get kind(): Kind {
    return (this.code >> 1) & CODE_MASK;
  }

  get index(): number {
    return this.code >>> ARGUMENT_SHIFT;
  }

  oddities(): Oddities | undefined {
    return undefined;
  }

  /** Tells the heap of an `Object.freeze` that the facade had no way to hear of. */
  shareRestriction(): void {}

  end(): void {
    this.code &= CODE_MASK << 1;
  }

  get handle(): number {
    if (this.index === 0)
      throw new TypeError(
        "This shared object was first read inside a scope that has ended. Read it again, or return it from the scope.",
      );
    return this.index;
  }
}

export function refOf(value: unknown): Ref | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  const ref = (value as { [REF]?: Ref })[REF];
  // An object may merely inherit from a facade.
  return ref?.facade === value ? ref : undefined;
}

/** With a WeakSet itself, stack traces would call each facade one. */
class Slotted extends WeakSet<object> {}

/** Cloning turns an ordinary instance into `{}` without a word, but refuses an object with the slots of a WeakSet. */
class Unclonable {
  constructor(isWorthIt: boolean) {
    // `Reflect.construct` would give each one a hidden class of its own, for which methods are compiled anew.
    if (isWorthIt) return Object.setPrototypeOf(new Slotted(), new.target.prototype) as Unclonable;
  }
}

/** The base of facades that are not proxies. */
export class Facade extends Unclonable {
  readonly #ref: Ref;

  constructor(ref: Ref) {
    // Structs are too many to pay for it.
    super(ref.kind !== Kind.Struct);
    this.#ref = ref;
    ref.facade = this;
  }

  get [REF](): Ref {
    return (#ref in this ? this.#ref : undefined) as Ref;
  }

  /** Or Node would print it as a WeakSet. */
  [INSPECT](..._ignored: never[]): unknown {
    return `${this.constructor.name} {}`;
  }
}

/** Makes an object of a built-in class the facade of `ref`. Such an object cannot be revoked, so no scope ends it. */
export function attach<Target extends object>(target: Target, ref: Ref): Target {
  ref.depth = 0;
  return (ref.facade = Object.defineProperty(target, REF, { value: ref, configurable: true }));
}

export function runtimeOf(heap: SharedHeap): ObjectRuntime {
  const ref = refOf(heap?.root);
  if (!ref) throw new TypeError("The first argument must be a Heap.");
  return ref.runtime;
}
