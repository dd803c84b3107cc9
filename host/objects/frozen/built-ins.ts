// Frozen Maps, Sets, Dates and the like. They are real ones with their usual prototype, since that is what other code
// checks. `Object.freeze` does not reach their contents, so hidden properties of their own refuse the changes.

import { Form } from "./format.js";

type Refusals = [name: string, descriptor: PropertyDescriptor][];

function refusals({ name: className, prototype }: { name: string; prototype: object }, changes: RegExp): Refusals {
  const refusal = (name: string): PropertyDescriptor => ({
    value(): never {
      throw new TypeError(`Cannot call ${name} on a frozen ${className}. Change a copy, and freeze that.`);
    },
  });
  return Object.getOwnPropertyNames(prototype)
    .filter((name) => changes.test(name))
    .map((name) => [name, refusal(name)]);
}

let refusalsByForm: Partial<Record<Form, Refusals>> | undefined;

export function lock(object: object, form: Form): void {
  // Elements cannot be frozen.
  if (form === Form.Binary) return;
  refusalsByForm ??= {
    [Form.Map]: refusals(Map, /^(set|delete|clear|getOrInsert.*)$/),
    [Form.Set]: refusals(Set, /^(add|delete|clear)$/),
    [Form.Date]: refusals(Date, /^set/),
    [Form.RegExp]: refusals(RegExp, /^compile$/),
  };
  for (const [name, descriptor] of refusalsByForm[form] ?? []) Object.defineProperty(object, name, descriptor);
  // Matching with either flag writes to `lastIndex`.
  if (form === Form.RegExp && /[gy]/.test((object as RegExp).flags)) Object.seal(object);
  else Object.freeze(object);
}

export function newBinary(className: string, bytes: Uint8Array): object {
  const { buffer } = bytes.slice();
  return className === "ArrayBuffer" ? buffer : new (Reflect.get(globalThis, className))(buffer);
}

export function newError(className: string): Error {
  const error = new (Reflect.get(globalThis, className))() as Error;
  delete error.stack;
  return error;
}
