// How a struct's accessors find its Ref. Code that has seen more than four classes looks its fields up in a table,
// which makes a read ten times slower. So each class gets code of its own, where a policy allows it.

import { evaluate } from "../copying/makers.js";
import { REF, type Facade } from "../refs/ref.js";
import type { StructRef } from "./struct-ref.js";

export type Read = (ref: StructRef) => unknown;
export type Write = (ref: StructRef, value: unknown) => void;

export interface Accessors {
  /** Prepares a new instance. */
  link(struct: Facade, ref: StructRef): void;
  describe(read: Read, write: Write): PropertyDescriptor;
}

const COMMON: Accessors = {
  link(): void {},
  describe: (read, write) => ({
    get(this: Facade): unknown {
      return read(this[REF] as StructRef);
    },
    set(this: Facade, value: unknown): void {
      write(this[REF] as StructRef, value);
    },
  }),
};

/** `COMMON`, with a private field that it adds to each instance. */
const SOURCE = `class Link extends class { constructor(struct) { return struct; } } {
  #ref;
  constructor(struct, ref) { super(struct); this.#ref = ref; }
  static link(struct, ref) { new Link(struct, ref); }
  static describe(read, write) {
    return { get() { return read(this.#ref); }, set(value) { write(this.#ref, value); } };
  }
}`;

let classCount = 0;

/** The engine would share the code of equal texts. */
export const accessorsForNewClass = (): Accessors => evaluate<Accessors>(`/* ${++classCount} */ ${SOURCE}`) ?? COMMON;
