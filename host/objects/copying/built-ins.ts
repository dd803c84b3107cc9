// Frozen Maps, Sets, Dates and the like. They are real ones with their usual prototype, since that is what other code
// checks. `Object.freeze` does not reach their contents, so hidden properties of their own refuse the changes.

import { BINARY_NAMES, ERROR_NAMES, Form } from "./contents.js";

/** By form, the class and the names of its methods that make changes. */
const CHANGES: Partial<Record<Form, [{ name: string; prototype: object }, RegExp]>> = {
  [Form.List]: [Array, /^(push|unshift|splice)$/],
  [Form.Map]: [Map, /^(set|delete|clear|getOrInsert.*)$/],
  [Form.Set]: [Set, /^(add|delete|clear)$/],
  [Form.Date]: [Date, /^set/],
  [Form.RegExp]: [RegExp, /^compile$/],
};

/** Returns a function that freezes an object, whose methods then refuse with `advice`. */
function locker(advice: string, explainsEmptyArrays: boolean): (object: object, form: Form) => void {
  const refusals: [name: string, descriptor: PropertyDescriptor][][] = [];
  return (object, form) => {
    // Elements cannot be frozen.
    if (form === Form.Binary) return;
    const changes =
      form !== Form.List || (explainsEmptyArrays && !(object as unknown[]).length) ? CHANGES[form] : undefined;
    if (changes && Object.isExtensible(object)) {
      const [{ name: className, prototype }, pattern] = changes;
      const refusal = (name: string): PropertyDescriptor => ({
        value(): never {
          throw new TypeError(`Cannot call ${name} on a frozen ${className}. ${advice}`);
        },
      });
      refusals[form] ??= Object.getOwnPropertyNames(prototype)
        .filter((name) => pattern.test(name))
        .map((name) => [name, refusal(name)]);
      for (const [name, descriptor] of refusals[form]) Reflect.defineProperty(object, name, descriptor);
    }
    // Matching with either flag writes to `lastIndex`.
    if (form === Form.RegExp && /[gy]/.test((object as RegExp).flags)) Object.seal(object);
    else Object.freeze(object);
  };
}

export const lock = locker("Change a copy, and freeze that.", false);
/** For a plain value that a strict heap has copied in. An empty array is what `??=` leaves behind. */
export const lockOriginal = locker("A strict heap has copied it in. Read the shared one back, and change that.", true);

export function newBinary(variety: number, bytes: ArrayBufferView, isFrozen = false): object {
  const { buffer: copy } = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength).slice();
  // The newest engines can refuse a write.
  const buffer = (isFrozen && (copy as { transferToImmutable?(): ArrayBuffer }).transferToImmutable?.()) || copy;
  const className = BINARY_NAMES[variety];
  return className === "ArrayBuffer" ? buffer : new (Reflect.get(globalThis, className))(buffer);
}

export function newError(variety: number): Error {
  const error = new (Reflect.get(globalThis, ERROR_NAMES[variety]))() as Error;
  delete error.stack;
  return error;
}
