// Working state that each thread makes when it first needs it, and that an idle worker gives up.

import { WeakMap } from "../weak/weak-map";

/** This thread's values, by their `Scratch`. Of no particular type, so that a program without one has no `WeakMap`. */
let values: Object | null = null;

export function hasScratch(): bool {
  return values !== null;
}

export function dropScratch(): void {
  values = null;
}

/** An object for each thread that uses it. Tasks that run on one thread get the same one. */
@final
export class Scratch<T> {
  constructor(private readonly make: () => T) {
    if (!isManaged<T>()) ERROR("Scratch holds an object. For a number, use a module-level variable.");
  }

  /** This thread's object. It is made on first use, and again after a worker has been idle for a second. */
  get(): T {
    if (!values) values = new WeakMap<Object, Object | null>();
    const own = changetype<WeakMap<Object, Object | null>>(values);
    if (!own.has(this)) own.set(this, changetype<Object | null>(this.make()));
    return changetype<T>(own.get(this));
  }
}
