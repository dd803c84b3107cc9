// Wraps methods of the compiler's objects. Only the adapter may use this; others use hook-points.ts.

import { assume } from "./assumptions.js";

export type Method = (...args: never[]) => unknown;
export type MethodName<T> = { [K in keyof T]: T[K] extends Method ? K : never }[keyof T] & string;
/** Runs in the place of a method, with its arguments. `proceed` is the method. */
export type Wrapper<F> = F extends (...args: infer A) => infer R
  ? (proceed: (...args: A) => R, ...args: A) => R
  : never;

/** A wrapper passes on only the arguments that it knows of, so the method must not need more. */
export function assumeMethod(owner: object, ownerName: string, name: string, parameters: number): void {
  const method: unknown = Reflect.get(owner, name);
  assume(typeof method === "function", `${ownerName} has a method ${name}`);
  assume(method.length <= parameters, `${ownerName}.${name} takes at most ${parameters} arguments`);
}

/** Wraps one method of one object. The wrapper added last runs first. */
export function intercept<T extends object, K extends MethodName<T>>(target: T, name: K, wrapper: Wrapper<T[K]>): void {
  assume(typeof target[name] === "function", `there is a method ${name} to intercept`);
  const proceed = (target[name] as Method).bind(target);
  const call = wrapper as unknown as (proceed: Method, ...args: unknown[]) => unknown;
  Object.assign(target, { [name]: (...args: unknown[]) => call(proceed, ...args) });
}
