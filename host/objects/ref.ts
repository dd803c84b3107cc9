// A Ref is this thread's hold on one shared object. Its facade is what the application sees.

import type { Layout } from "./layouts.js";
import type { Runtime } from "./runtime.js";

/** Under this key a facade gives its Ref. */
export const REF = Symbol("ebb.ref");
export const INSPECT = Symbol.for("nodejs.util.inspect.custom");

export class Ref {
  facade!: object;
  /** How many scopes were open when it was made. It ends with the innermost of them. */
  depth = 0;
  weak: WeakRef<Ref> | undefined = undefined;
  /** For a record: keys that its shape is known to start with. */
  layout: Layout | undefined = undefined;

  constructor(
    readonly runtime: Runtime,
    readonly kind: number,
    /** 0 once its scope has ended. */
    public index: number,
  ) {}

  get handle(): number {
    if (this.index === 0) throw new TypeError("This shared object was first read inside a scope that has ended. Read it again, or return it from the scope.");
    return this.index;
  }
}

export function refOf(value: unknown): Ref | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  const ref = (value as { [REF]?: Ref })[REF];
  // An object may merely inherit from a facade.
  return ref?.facade === value ? ref : undefined;
}

/** The base of facades that are not proxies. */
export class Facade {
  readonly #ref: Ref;

  constructor(ref: Ref) {
    this.#ref = ref;
    ref.facade = this;
  }

  get [REF](): Ref {
    return (#ref in this ? this.#ref : undefined) as Ref;
  }
}

/** Makes an object of a built-in class the facade of `ref`. Such an object cannot be revoked, so no scope ends it. */
export function attach<Target extends object>(target: Target, ref: Ref): Target {
  ref.depth = 0;
  return (ref.facade = Object.defineProperty(target, REF, { value: ref, configurable: true }));
}

export function runtimeOf(heap: { root: object }): Runtime {
  const ref = refOf(heap?.root);
  if (!ref) throw new TypeError("The first argument must be a Heap.");
  return ref.runtime;
}
